//! A relay between a caller and a telnet port, which records a call and can cut it.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use super::recording::{Recording, Side};
use crate::{PATIENCE, wait_for};

/// Between a cut and the closing. LinFBB drops what it has not yet read when a socket closes.
const SILENCE: Duration = Duration::from_secs(1);

/// A call waits here until the test has it carried, so a program may call at any time.
pub struct Relay {
    listener: TcpListener,
    called: SocketAddr,
}

impl Relay {
    /// Listens at `address` for calls that are meant for `called`.
    pub fn new(address: SocketAddr, called: SocketAddr) -> Self {
        let listener = TcpListener::bind(address).unwrap();
        listener.set_nonblocking(true).unwrap();
        Self { listener, called }
    }

    /// Carries one call to its end.
    #[track_caller]
    pub fn carry(&self) -> Recording {
        self.carry_at_most(Side::Caller, usize::MAX)
    }

    /// Carries one call, and closes both ends once `side` has sent `limit` bytes.
    #[track_caller]
    pub fn carry_at_most(&self, side: Side, limit: usize) -> Recording {
        let caller = wait_for("a call", PATIENCE, || Some(self.listener.accept().ok()?.0));
        let called = TcpStream::connect(self.called).unwrap();
        let recording = Mutex::default();
        let limit_of = |sender| if sender == side { limit } else { usize::MAX };
        thread::scope(|scope| {
            for (sender, from, to) in
                [(Side::Caller, &caller, &called), (Side::Called, &called, &caller)]
            {
                let (limit, recording) = (limit_of(sender), &recording);
                scope.spawn(move || pass_on(sender, from, to, limit, recording));
            }
        });
        recording.into_inner().unwrap()
    }
}

fn pass_on(
    sender: Side,
    from: &TcpStream,
    mut to: &TcpStream,
    limit: usize,
    recording: &Mutex<Recording>,
) {
    to.set_nodelay(true).unwrap();
    from.set_read_timeout(Some(PATIENCE)).unwrap();
    let (mut allowed, mut buffer) = (from.take(limit as u64), [0; 4096]);
    loop {
        let len = match allowed.read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let so_far = recording.lock().unwrap().to_string();
                panic!("the call has stalled:\n{so_far}");
            }
            Ok(0) | Err(_) => break,
            Ok(len) => len,
        };
        recording.lock().unwrap().push(sender, &buffer[..len]);
        if to.write_all(&buffer[..len]).is_err() {
            break;
        }
    }
    if allowed.limit() == 0 {
        thread::sleep(SILENCE);
        from.shutdown(Shutdown::Write).ok();
    }
    recording.lock().unwrap().close(sender);
    to.shutdown(Shutdown::Write).ok();
}
