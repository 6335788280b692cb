//! Headless Chromium, driven through chromedriver. It can reach only 127.0.0.1.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::needs;
use crate::process::Process;
use crate::programs::Home;
use crate::reserved_port::ReservedPort;
use crate::wait::{PATIENCE, wait_for, wait_until};

/// Names the folder in which [`Browser::screenshot`] saves.
const SCREENSHOTS_VARIABLE: &str = "PACSAT_SCREENSHOTS";

/// WebDriver's name for the id of an element.
const ELEMENT_KEY: &str = "element-6066-11e4-a52e-4f735466cecf";

const HELPERS: &str = "const find = (what) => document.querySelector(what), \
    all = (what) => [...document.querySelectorAll(what)];";

/// One window. Elements are named by CSS selectors.
pub struct Browser {
    _driver: Process,
    port: ReservedPort,
    session: String,
    profile: Home,
}

fn call(driver: SocketAddr, method: &str, path: &str, body: &Value) -> io::Result<Value> {
    let (mut stream, body) = (TcpStream::connect(driver)?, body.to_string());
    stream.set_read_timeout(Some(PATIENCE))?;
    let head =
        format!("{method} {path} HTTP/1.1\r\nHost: {driver}\r\nContent-Length: {}", body.len());
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes())?;
    let (mut reader, mut len) = (BufReader::new(stream), 0);
    for line in reader.by_ref().lines() {
        match line?.to_lowercase().split_once(':') {
            Some(("content-length", value)) => {
                len = value.trim().parse().map_err(io::Error::other)?
            }
            None if len > 0 => break,
            _ => {}
        }
    }
    Ok(serde_json::from_reader::<_, Value>(reader.take(len))?["value"].take())
}

impl Browser {
    /// A window of 1280 by 900, or none if Chromium is not installed and the test is to be skipped.
    pub fn start() -> Option<Self> {
        let (chromium, chromedriver) =
            (needs::program("chromium")?, needs::program("chromedriver")?);
        let (port, profile) = (ReservedPort::any(), Home::empty());
        let mut driver = Process::spawn(
            Command::new(chromedriver).arg(format!("--port={}", port.address().port())),
        );
        driver.wait_for_lines("started successfully", 1);
        let folder = format!("--user-data-dir={}", profile.path("profile").display());
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-dev-shm-usage",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            &folder,
        ];
        if Path::new("/proc/self").metadata().unwrap().uid() == 0 {
            flags.push("--no-sandbox");
        }
        let prefs = json!({ "download.default_directory": profile.path("downloads") });
        let options = json!({ "binary": chromium, "args": flags, "prefs": prefs });
        let wish = json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options } } });
        let reply = call(port.address(), "POST", "/session", &wish).unwrap();
        let id = reply["sessionId"].as_str().unwrap_or_else(|| panic!("no browser: {reply}"));
        let browser = Self { _driver: driver, port, session: format!("/session/{id}"), profile };
        browser.resize(1280, 900);
        Some(browser)
    }

    fn try_command(&self, name: &str, body: &Value) -> Result<Value, Value> {
        let path = format!("{}/{name}", self.session);
        let reply = call(self.port.address(), "POST", &path, body).unwrap();
        if reply.get("error").is_none() { Ok(reply) } else { Err(reply) }
    }

    /// Posts any WebDriver command, such as `back`.
    #[track_caller]
    pub fn command(&self, name: &str, body: Value) -> Value {
        self.try_command(name, &body).unwrap()
    }

    fn devtools(&self, name: &str, parameters: Value) -> Value {
        self.command("goog/cdp/execute", json!({ "cmd": name, "params": parameters }))
    }

    /// Loads a page.
    pub fn open(&self, url: &str) {
        self.command("url", json!({ "url": url }));
    }

    /// Loads the page again.
    pub fn reload(&self) {
        self.command("refresh", json!({}));
    }

    /// Sets the size of the page's view, in CSS pixels.
    pub fn resize(&self, width: u32, height: u32) {
        let size = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600 });
        self.devtools("Emulation.setDeviceMetricsOverride", size);
    }

    /// Sets whether the user prefers dark pages.
    pub fn prefer_dark(&self, is_dark: bool) {
        let value = if is_dark { "dark" } else { "light" };
        let features = json!({ "features": [{ "name": "prefers-color-scheme", "value": value }] });
        self.devtools("Emulation.setEmulatedMedia", features);
    }

    /// The value of a JavaScript expression, which may use `find(selector)` and `all(selector)`.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        let script = format!("{HELPERS} return {expression}");
        self.command("execute/sync", json!({ "script": script, "args": [] }))
    }

    /// Waits until such an expression is `true`.
    #[track_caller]
    pub fn wait_until(&self, condition: &str) {
        wait_until(condition, PATIENCE, || self.evaluate(condition) == true);
    }

    /// Waits until an element holds `text`.
    #[track_caller]
    pub fn wait_for_text(&self, selector: &str, text: &str) {
        let (selector, text) = (json!(selector), json!(text));
        self.wait_until(&format!("all({selector}).some((it) => it.textContent.includes({text}))"));
    }

    /// Tries until the element is there and can be used.
    #[track_caller]
    fn act_on(&self, selector: &str, action: &str, body: &Value) {
        wait_until(&format!("{selector} to take a {action}"), PATIENCE, || {
            let wish = json!({ "using": "css selector", "value": selector });
            let found = self.try_command("element", &wish).unwrap_or_default();
            let id = found[ELEMENT_KEY].as_str();
            id.is_some_and(|id| self.try_command(&format!("element/{id}/{action}"), body).is_ok())
        });
    }

    /// Clicks as a user would, once the element is there and nothing covers it.
    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.act_on(selector, "click", &json!({}));
    }

    /// Types into a field. For a file field, `text` is the path of a file to choose.
    #[track_caller]
    pub fn type_into(&self, selector: &str, text: &str) {
        self.act_on(selector, "value", &json!({ "text": text }));
    }

    /// Waits until the browser has saved a file of this name, and gives its contents.
    #[track_caller]
    pub fn downloaded(&self, name: &str) -> Vec<u8> {
        let path = self.profile.path("downloads").join(name);
        wait_for(name, PATIENCE, || fs::read(&path).ok().filter(|bytes| !bytes.is_empty()))
    }

    /// Saves the view as `NAME.png`, if `PACSAT_SCREENSHOTS` names a folder.
    pub fn screenshot(&self, name: &str) {
        let Some(folder) = env::var_os(SCREENSHOTS_VARIABLE).map(PathBuf::from) else { return };
        let reply = self.devtools("Page.captureScreenshot", json!({}));
        let picture = BASE64_STANDARD.decode(reply["data"].as_str().unwrap()).unwrap();
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(format!("{name}.png")), picture).unwrap();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium would outlive a driver that is only killed.
        call(self.port.address(), "DELETE", &self.session, &json!({})).ok();
    }
}
