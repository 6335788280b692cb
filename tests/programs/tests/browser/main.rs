//! The web pages in headless Chromium.

mod operator;
mod station;
