//! Changing the processor's memory and its course, through QEMU's GDB stub.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::thread;
use std::time::Duration;

use pacsat_programs::{PATIENCE, wait_for};

/// The far end of the stack, which is never reached.
const SPARE_RAM: u32 = 0x2000_0000;
const ENABLE_INTERRUPTS: u16 = 0xB662;

const STACK_POINTER: u8 = 13;
const XPSR: u8 = 25;
const BETWEEN_READINGS: Duration = Duration::from_millis(13);

/// The bits of xPSR that are set in an exception handler or an IT block.
const HANDLER_OR_CONDITIONAL: u32 = 0x0600_FDFF;

struct Debugger(BufReader<UnixStream>);

impl Debugger {
    /// Stops the processor.
    fn connect(stub: &Path) -> Self {
        let socket = wait_for("QEMU", PATIENCE, || UnixStream::connect(stub).ok());
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(BufReader::new(socket))
    }

    fn register(&mut self, number: u8) -> u32 {
        // QEMU gives single registers only to a debugger that has asked for this.
        self.ask("qXfer:features:read:target.xml:0,400");
        u32::from_str_radix(&self.ask(&format!("p{number:x}")), 16).unwrap().swap_bytes()
    }

    fn write(&mut self, address: u32, bytes: impl Iterator<Item = u8>) {
        let hex: String = bytes.map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(self.ask(&format!("M{address:x},{:x}:{hex}", hex.len() / 2)), "OK");
    }

    /// Lets the processor go on.
    fn detach(mut self) {
        assert_eq!(self.ask("D"), "OK");
    }

    fn send(&mut self, packet: &str) {
        let sum = packet.bytes().fold(0, u8::wrapping_add);
        self.0.get_mut().write_all(format!("${packet}#{sum:02x}").as_bytes()).unwrap();
    }

    /// Passes over the notice that the processor has stopped.
    fn ask(&mut self, packet: &str) -> String {
        self.send(packet);
        loop {
            let mut reply = Vec::new();
            assert!(self.0.skip_until(b'$').unwrap() > 0, "QEMU has gone");
            self.0.read_until(b'#', &mut reply).unwrap();
            reply.pop();
            if !reply.starts_with(b"T") {
                return String::from_utf8(reply).unwrap();
            }
        }
    }
}

/// The highest of several readings, which is that of a main loop at rest.
pub(crate) fn resting_stack_pointer(stub: &Path) -> usize {
    let read = |_| {
        thread::sleep(BETWEEN_READINGS);
        let mut debugger = Debugger::connect(stub);
        let pointer = debugger.register(STACK_POINTER);
        debugger.detach();
        pointer as usize
    };
    (0..20).map(read).max().unwrap()
}

/// Writes to the memory of a processor that may not have begun, and lets it run.
pub(crate) fn write_and_run(stub: &Path, address: u32, words: &[u32]) {
    let mut debugger = Debugger::connect(stub);
    debugger.write(address, words.iter().flat_map(|word| word.to_le_bytes()));
    debugger.detach();
}

/// Leaves the main program for these Thumb instructions.
pub(crate) fn divert(stub: &Path, code: &[u16]) {
    loop {
        let mut debugger = Debugger::connect(stub);
        let is_in_main_program = debugger.register(XPSR) & HANDLER_OR_CONDITIONAL == 0;
        if is_in_main_program {
            let words = [ENABLE_INTERRUPTS].into_iter().chain(code.iter().copied());
            debugger.write(SPARE_RAM, words.flat_map(u16::to_le_bytes));
            assert_eq!(debugger.ask(&format!("Pf={:08x}", SPARE_RAM.swap_bytes())), "OK");
        }
        debugger.detach();
        if is_in_main_program {
            return;
        }
    }
}
