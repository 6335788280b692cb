//! The mailbox as firmware. It joins the core to a board, and has no mailbox logic of its own.

#![no_std]
#![no_main]

mod board;
mod clock;
mod inbox;
mod machine;
mod provision;
mod restart;
mod sizes;
mod station;
mod uarts;
#[cfg(has_loader)]
mod update;
mod watchdog;

#[cortex_m_rt::entry]
fn main() -> ! {
    station::run()
}
