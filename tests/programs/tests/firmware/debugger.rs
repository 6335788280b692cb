//! Making the processor run a few instructions of the test's own, through QEMU's GDB stub.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use pacsat_programs::PATIENCE;

/// The far end of the stack, which is never reached.
const SPARE_RAM: u32 = 0x2000_0000;
const ENABLE_INTERRUPTS: u16 = 0xB662;

/// The bits of xPSR that are set in an exception handler or an IT block.
const HANDLER_OR_CONDITIONAL: u32 = 0x0600_FDFF;

struct Debugger(BufReader<UnixStream>);

impl Debugger {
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

/// Leaves the main program for these Thumb instructions.
pub(crate) fn divert(stub: &Path, code: &[u16]) {
    loop {
        // Connecting stops the processor.
        let socket = UnixStream::connect(stub).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut debugger = Debugger(BufReader::new(socket));
        // QEMU gives single registers only to a debugger that has asked for this.
        debugger.ask("qXfer:features:read:target.xml:0,400");
        let status = u32::from_str_radix(&debugger.ask("p19"), 16).unwrap().swap_bytes();
        let is_in_main_program = status & HANDLER_OR_CONDITIONAL == 0;
        if is_in_main_program {
            let words = [ENABLE_INTERRUPTS].into_iter().chain(code.iter().copied());
            let hex: String = words.map(|word| format!("{:04x}", word.swap_bytes())).collect();
            assert_eq!(debugger.ask(&format!("M{SPARE_RAM:x},{:x}:{hex}", hex.len() / 2)), "OK");
            assert_eq!(debugger.ask(&format!("Pf={:08x}", SPARE_RAM.swap_bytes())), "OK");
        }
        assert_eq!(debugger.ask("D"), "OK");
        if is_in_main_program {
            return;
        }
    }
}
