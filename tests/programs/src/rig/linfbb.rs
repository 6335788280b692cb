//! Debian's LinFBB with one neighbour, and its sysop's console.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpStream};
use std::process::{ChildStdin, Stdio};
use std::{fs, thread};

use super::namespace;
use crate::text::number_after;
use crate::{Home, MAILBOX_CALL, PATIENCE, Process, wait_for, wait_until};

const SERVER: &str = "/usr/sbin/xfbbd";
const CONSOLE: &str = "/usr/sbin/xfbbC";
const CONSOLE_PORT: u16 = 3286;
const CONSOLE_PASSWORD: &str = "console";

/// The best protocol that LinFBB may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Compressed, with a CRC and resumption.
    B1,
    /// B1, though it announces only `B` when it calls. `N 3` in `forward.sys` does this.
    B1AnnouncedAsB0,
    /// Compressed, without either.
    B0,
    /// The FBB protocol, uncompressed.
    Plain,
    /// MBL/RLI.
    MblRli,
}

/// A line of LinFBB's list of messages.
#[derive(Clone, Debug)]
pub struct Listed {
    /// The message's number.
    pub number: u32,
    /// Type and status: `PN` is new private mail, and `PF` has been forwarded.
    pub state: String,
    /// The addressee or topic.
    pub to: String,
    /// The sender.
    pub from: String,
    /// The title, of which the list shows only the start.
    pub title: String,
}

/// A running LinFBB. Its ports are fixed, so a test has one at a time.
pub struct LinFbb {
    keyboard: ChildStdin,
    console: Process,
    server: Process,
    neighbour: String,
    home: Home,
}

impl LinFbb {
    /// Its callsign.
    pub const CALL: &str = "N0FBB";
    /// The sender of what is typed at its console.
    pub const SYSOP: &str = "N0SYS";
    /// What it asks of its neighbour, and gives when it calls.
    pub const PASSWORD: &str = "secret";
    /// Where it takes calls.
    pub const TELNET: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 6300));

    /// Starts it with [`MAILBOX_CALL`] for a neighbour, which it calls at `address` when told to.
    pub fn start(mode: Mode, address: SocketAddr) -> Self {
        Self::with_neighbour(mode, MAILBOX_CALL, address, &[])
    }

    /// The neighbour gets bulletins for `WW`, and private mail for itself and the boards `beyond`.
    pub fn with_neighbour(mode: Mode, call: &str, address: SocketAddr, beyond: &[&str]) -> Self {
        assert!(namespace::is_private(), "start LinFBB inside in_private_network");
        assert!(fs::exists(SERVER).unwrap(), "the rig needs LinFBB (apt install fbb)");
        let home = Home::empty();
        make_folders(&home);
        configure(&home, mode);
        configure_neighbour(&home, mode, call, address, beyond);
        let server = start_server(&home);
        let mut console = Process::spawn(
            home.command(CONSOLE)
                .args(["-c", "-r", "-h", "127.0.0.1", "-p", &CONSOLE_PORT.to_string()])
                .args(["-i", Self::SYSOP, "-w", CONSOLE_PASSWORD])
                .stdin(Stdio::piped()),
        );
        let keyboard = console.take_stdin();
        let mut fbb = Self { keyboard, console, server, neighbour: call.into(), home };
        fbb.answer_from(0, ">");
        // This turns paging off.
        fbb.ask("OP", ">");
        fbb.ask(format!("EU {call}"), "?");
        for line in ["Y", "M ON", &format!("W {}", Self::PASSWORD), "B ON", ""] {
            fbb.ask(line, ">");
        }
        fbb
    }

    /// The process id.
    pub fn id(&self) -> u32 {
        self.server.id()
    }

    /// Writes a message, and gives its number. `command` is such as `SP N0USR @ N0SAT $BID`, and
    /// each line of `text` ends in LF.
    #[track_caller]
    pub fn send(&mut self, command: &str, title: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> u32 {
        // A long text that is typed at once makes it drop the console, so it comes from a file.
        let lines: Vec<_> = text.as_ref().split(|&byte| byte == b'\n').collect();
        self.home.write("data/text", lines.join(&b"\r\n"[..]));
        self.ask(format!("{command} + text"), ":");
        self.ask(title, ":");
        let answer = self.ask("/EX", ">");
        number_after(&answer, "#").try_into().unwrap()
    }

    /// Has it call its neighbour, and returns before the call ends.
    #[track_caller]
    pub fn call_now(&mut self) {
        self.ask(format!("FR {}", self.neighbour), ">");
    }

    /// The newest hundred messages, oldest first.
    #[track_caller]
    pub fn list(&mut self) -> Vec<Listed> {
        self.ask("LL 100", ">").lines().rev().filter_map(Listed::parse).collect()
    }

    /// Waits for a message whose title begins with `title`.
    #[track_caller]
    pub fn wait_for_message(&mut self, title: &str) -> Listed {
        wait_for(&format!("LinFBB to list {title:?}"), PATIENCE, || {
            self.list().into_iter().find(|listed| listed.title.starts_with(title))
        })
    }

    /// Waits until it counts a message as forwarded.
    #[track_caller]
    pub fn wait_until_forwarded(&mut self, number: u32) {
        wait_until(&format!("LinFBB to forward message {number}"), PATIENCE, || {
            self.list().iter().any(|listed| listed.number == number && listed.state.ends_with('F'))
        });
    }

    /// A message as it is stored: any R: lines and the text, with CR LF endings.
    #[track_caller]
    pub fn text(&self, number: u32) -> Vec<u8> {
        self.home.read(&format!("data/mail/mail{}/m_{number:06}.mes", number % 10))
    }

    /// Types a line at the console, and gives all that comes up to a prompt that ends with `prompt_end`.
    #[track_caller]
    pub fn ask(&mut self, line: impl AsRef<[u8]>, prompt_end: &str) -> String {
        let seen = self.console.stdout().len();
        self.keyboard.write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
        self.answer_from(seen, prompt_end)
    }

    #[track_caller]
    fn answer_from(&self, seen: usize, prompt_end: &str) -> String {
        wait_for(&format!("LinFBB's prompt {prompt_end:?}"), PATIENCE, || {
            let answer = self.console.stdout().split_off(seen);
            answer.trim_end().ends_with(prompt_end).then_some(answer)
        })
    }
}

impl Listed {
    /// Reads such as `101    PFL      6 N0USR @N0SAT  N0SYS  1225/0853 Title`.
    fn parse(line: &str) -> Option<Self> {
        let words: Vec<_> = line.split_whitespace().collect();
        let date = words.iter().position(|word| word.find('/') == Some(4))?;
        Some(Self {
            number: words[0].parse().ok()?,
            state: words[1].get(..2)?.into(),
            to: words.get(3)?.split('@').next()?.into(),
            from: words[date - 1].into(),
            title: words[date + 1..].join(" "),
        })
    }
}

fn make_folders(home: &Home) {
    let numbered = (0..10).flat_map(|n| [format!("mail/mail{n}"), format!("binmail/mail{n}")]);
    let others = ["log", "sat", "wp", "oldmail", "fbbdos/yapp"].map(String::from);
    for folder in numbered.chain(others) {
        fs::create_dir_all(home.path("data").join(folder)).unwrap();
    }
    Process::spawn(home.command("cp").args(["-r", "/etc/ax25/fbb", "conf"]))
        .finish()
        .assert_exit(0);
}

fn configure(home: &Home, mode: Mode) {
    let (fbb_protocol, compression) = match mode {
        Mode::B1 | Mode::B1AnnouncedAsB0 => ("OK", "OK 1"),
        Mode::B0 => ("OK", "OK 0"),
        Mode::Plain => ("OK", "NO"),
        Mode::MblRli => ("NO", "NO"),
    };
    let (conf, data) = (home.path("conf"), home.path("data"));
    let settings = format!(
        "version = FBB7.0.11\n\
         callsign = {call}.#TEST.CO.USA.NOAM\n\
         ssid = 0\n\
         qraloc = DM79AA\n\
         city = Testville\n\
         name = Sysop\n\
         sysop = {sysop}\n\
         config = {conf}\n\
         data = {data}\n\
         messages = {data}/mail\n\
         compressed = {data}/binmail\n\
         fbbdos = *,*,{data}/fbbdos,*,*,*,*,*\n\
         yapp = {data}/fbbdos/yapp\n\
         docs = {data}\n\
         import = {data}/mail/mail.in\n\
         askinfo = NO\n\
         fbbfwd = {fbb_protocol} 160\n\
         fbbcomp = {compression}\n",
        call = LinFbb::CALL,
        sysop = LinFbb::SYSOP,
        conf = conf.display(),
        data = data.display(),
    );
    home.write("conf/fbb.conf", settings);
    let ports = format!(
        "1 1\n\
         1 9 {:X} 0\n\
         0 0 0 0 0 0 0 0 00/01 ---- File-fwd.\n\
         1 8 1 0 250 2 2 10 00/60 TUY Telnet\n",
        LinFbb::TELNET.port()
    );
    home.write("conf/port.sys", ports);
    home.write("conf/passwd.sys", format!("{CONSOLE_PASSWORD}\n"));
    home.write("conf/reject.sys", "#\n");
    home.write("conf/swapp.sys", "#\n");
}

fn configure_neighbour(home: &Home, mode: Mode, call: &str, address: SocketAddr, beyond: &[&str]) {
    let protocols = match mode {
        Mode::B1 | Mode::B0 => "",
        Mode::B1AnnouncedAsB0 => "N 3\n",
        Mode::Plain => "N 1\n",
        Mode::MblRli => "N 0\n",
    };
    let boards = String::from_iter([call].iter().chain(beyond).map(|board| format!("B {board}\n")));
    let block = format!(
        "A {call}\nP A\n{protocols}C C {call} {} {}\nV {}$W{}$W\n{boards}G WW\n--------\n",
        address.ip(),
        address.port(),
        LinFbb::CALL,
        LinFbb::PASSWORD,
    );
    home.write("conf/forward.sys", block);
    let free_slots = String::from_iter((2..=80).map(|slot| format!("{slot:02}\n")));
    home.write("conf/bbs.sys", format!("01 {call}\n{free_slots}"));
}

fn start_server(home: &Home) -> Process {
    let mut server = Process::spawn(
        home.command(SERVER)
            .args(["-v", "-p", &CONSOLE_PORT.to_string()])
            .current_dir(home.path("data"))
            .env("FBBCONF", home.path("conf/fbb.conf"))
            .stdin(Stdio::piped()),
    );
    // It asks before it creates each file, and discards what was typed ahead.
    let mut keyboard = server.take_stdin();
    thread::spawn(move || while keyboard.write_all(&b"Y\n".repeat(2048)).is_ok() {});
    wait_until("LinFBB to listen", PATIENCE, || {
        TcpStream::connect((Ipv4Addr::LOCALHOST, CONSOLE_PORT)).is_ok()
    });
    server
}
