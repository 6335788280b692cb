//! Debian's LinFBB as the board's neighbour, by telnet. It needs the namespace, but no modem.

use std::io::Write;
use std::net::{SocketAddr, TcpStream};

use pacsat_programs::rig::{LinFbb, Mode, Recording, Relay, Side, in_private_network};
use pacsat_programs::{Config, Daemon, Ground, Terminal};

const TELNET: &str = "127.0.0.1:8104";
const TOWARDS_US: &str = "127.0.0.1:7001";
const TOWARDS_LINFBB: &str = "127.0.0.1:7002";

/// Who calls, and under which rules.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    LinFbbCalls,
    /// The dot before our callsign asks for a link with no telnet commands.
    WeCallWithDot,
    WeCallWithoutDot,
}

const WAYS: [Way; 3] = [Way::LinFbbCalls, Way::WeCallWithDot, Way::WeCallWithoutDot];

impl Way {
    fn name(self) -> &'static str {
        match self {
            Self::LinFbbCalls => "linfbb-calls",
            Self::WeCallWithDot => "pacsatd-calls",
            Self::WeCallWithoutDot => "pacsatd-calls-without-dot",
        }
    }

    /// LinFBB's side of a call, and ours.
    fn sides(self) -> [Side; 2] {
        match self {
            Self::LinFbbCalls => [Side::Caller, Side::Called],
            _ => [Side::Called, Side::Caller],
        }
    }
}

/// A new `pacsatd`, joined through a relay to a LinFBB that may have served others before.
struct Neighbours<'a> {
    fbb: &'a mut LinFbb,
    daemon: Daemon,
    relay: Relay,
    way: Way,
}

impl<'a> Neighbours<'a> {
    fn join(fbb: &'a mut LinFbb, way: Way) -> Self {
        let password = LinFbb::PASSWORD;
        let calling =
            |dot| format!("telnet = '{TOWARDS_LINFBB}'\nlogin = ['{dot}N0SAT', '{password}']");
        let (relay, keys) = match way {
            Way::LinFbbCalls => (
                Relay::new(address(TOWARDS_US), address(TELNET)),
                format!("password = '{password}'"),
            ),
            Way::WeCallWithDot => {
                (Relay::new(address(TOWARDS_LINFBB), LinFbb::TELNET), calling("."))
            }
            Way::WeCallWithoutDot => {
                (Relay::new(address(TOWARDS_LINFBB), LinFbb::TELNET), calling(""))
            }
        };
        let daemon = Daemon::start(Config::listening().and(&format!(
            "[bbs]\ntelnet = '{TELNET}'\nroute = '#TEST.CO.USA.NOAM'\n\
             [[neighbour]]\ncallsign = 'N0FBB'\nroutes = ['N0FBB']\nareas = ['WW']\n{keys}"
        )));
        Self { fbb, daemon, relay, way }
    }

    fn user(&self) -> Terminal<TcpStream> {
        let mut user = Terminal(TcpStream::connect(TELNET).unwrap());
        user.ask(".N0USR\rany");
        user
    }

    /// Writes a message at our board. Each line of `text` ends in LF.
    fn send(&self, command: &str, title: &str, text: &[u8]) {
        let mut user = self.user();
        user.0
            .write_all(
                &[format!("{command}\r{title}\r").as_bytes(), &ending_in("\r", text)].concat(),
            )
            .unwrap();
        let answer = user.ask("/EX");
        assert!(answer.last().unwrap().starts_with("Saved"), "{answer:?}");
    }

    fn start_call(&mut self) {
        match self.way {
            Way::LinFbbCalls => self.fbb.call_now(),
            _ => drop(self.daemon.admin(&["forward", "N0FBB"]).assert_exit(0)),
        }
    }

    fn call(&mut self) -> Recording {
        self.start_call();
        self.relay.carry()
    }

    /// The number of our only message with this title.
    #[track_caller]
    fn number_of(&self, title: &str) -> u32 {
        let list = self.user().ask("LL 20");
        let lines = Vec::from_iter(list.iter().filter(|line| line.ends_with(title)));
        assert_eq!(lines.len(), 1, "{title:?} in {list:#?}");
        lines[0].split_whitespace().next().unwrap().parse().unwrap()
    }

    /// As its addressee reads it at our board.
    #[track_caller]
    fn shown(&self, title: &str) -> String {
        self.user().ask(&format!("R {}", self.number_of(title))).join("\n")
    }

    #[track_caller]
    fn assert_we_have_bulletin(&self, title: &str, text: &[u8]) {
        let stored = Ground::new("N0GND", self.daemon.address()).get(self.number_of(title));
        assert!(
            stored.starts_with(b"R:") && stored.ends_with(&ending_in("\r\n", text)),
            "{title} changed"
        );
    }

    /// LinFBB must have it once, with our R: line and then just `text`.
    #[track_caller]
    fn assert_linfbb_has(&mut self, kind: char, to: &str, title: &str, text: &[u8]) {
        let list = self.fbb.list();
        let found = Vec::from_iter(list.iter().filter(|listed| listed.title == title));
        let [listed] = found[..] else { panic!("{title:?} in {list:#?}") };
        assert!(
            listed.state.starts_with(kind) && listed.to == to && listed.from == "N0USR",
            "{listed:?}"
        );
        let stored = self.fbb.text(listed.number);
        let trace = stored.strip_suffix(&ending_in("\r\n", text)[..]);
        let trace = trace.unwrap_or_else(|| panic!("{title} changed: {}", stored.escape_ascii()));
        assert!(trace.starts_with(b"R:") && trace.ends_with(b"@N0SAT.#TEST.CO.USA.NOAM\r\n\r\n"));
    }
}

fn address(text: &str) -> SocketAddr {
    text.parse().unwrap()
}

fn ending_in(line_end: &str, text: &[u8]) -> Vec<u8> {
    Vec::from_iter(text.split(|&byte| byte == b'\n')).join(line_end.as_bytes())
}

fn contains(bytes: &[u8], part: impl AsRef<[u8]>) -> bool {
    bytes.windows(part.as_ref().len()).any(|window| window == part.as_ref())
}

/// Lines of 70 Latin-1 letters, which hardly compress. Among them is 0xFF.
fn long_text(lines: usize, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let letters = Vec::from_iter((b'A'..=b'Z').chain(b'a'..=b'z').chain(0xE0..=0xFF));
    let line = |_| [&[(); 70].map(|()| letters[random.usize(..letters.len())])[..], b"\n"].concat();
    (0..lines).flat_map(line).collect()
}

/// Private mail and a bulletin go each way, and a bulletin that both have goes neither way.
fn exchange_short_mail(both: &mut Neighbours<'_>) -> Recording {
    // BIDs and titles differ from those of LinFBB's earlier neighbours.
    let n = both.way as u8;
    let fbb = &mut *both.fbb;
    let private = fbb.send(
        &format!("SP N0USR @ N0SAT $P{n}_N0FBB"),
        b"Bl\xE5b\xE6r",
        b"Gr\xFC\xDFe aus L'Ha\xFF.\n\n  Indented.\n",
    );
    fbb.send(&format!("SB NEWS @ WW $B{n}_N0FBB"), "Net", "Net at eight.\n");
    fbb.send(&format!("SB NEWS @ WW $KNOWN{n}"), format!("Known {n}"), "Their copy.\n");
    let letter = "Tusen takk, søte.\n\n*** 73\n".as_bytes();
    both.send(&format!("SP N0OPR @ N0FBB $P{n}_N0SAT"), &format!("Søndag {n}"), letter);
    both.send(&format!("SB SALE @ WW $B{n}_N0SAT"), &format!("Mast {n}"), b"A mast for sale.\n");
    both.send(&format!("SB NEWS @ WW $KNOWN{n}"), &format!("Known {n}"), b"Our copy.\n");

    let recording = both.call();

    both.fbb.wait_until_forwarded(private);
    let shown = both.shown("Blåbær");
    assert!(shown.contains("private mail") && shown.contains("From: N0SYS@N0FBB"), "{shown}");
    assert!(shown.contains("\nGrüße aus L'Haÿ.\n\n  Indented.\n--"), "{shown}");
    both.assert_we_have_bulletin("Net", b"\nNet at eight.\n");
    both.assert_linfbb_has('P', "N0OPR", &format!("Søndag {n}"), letter);
    both.assert_linfbb_has('B', "SALE", &format!("Mast {n}"), b"A mast for sale.\n");

    assert!(contains(&recording.sent_by(Side::Caller), format!("KNOWN{n}")), "{recording}");
    assert!(both.shown(&format!("Known {n}")).contains("Our copy."));
    let known = both.fbb.list().into_iter().filter(|listed| listed.title == format!("Known {n}"));
    assert_eq!(Vec::from_iter(known.map(|listed| listed.from)), [LinFbb::SYSOP]);
    recording
}

/// The texts are longer than LZHUF's window. Nothing of the earlier call may be offered again.
fn exchange_long_mail(both: &mut Neighbours<'_>) {
    let n = both.way as u8;
    let (theirs, ours) = (long_text(40, 1), long_text(40, 2));
    both.fbb.send(&format!("SB LONG @ WW $L{n}_N0FBB"), "Theirs", &theirs);
    both.send(&format!("SB LONG @ WW $L{n}_N0SAT"), &format!("Long {n}"), &ours);

    let recording = both.call();

    both.assert_we_have_bulletin("Theirs", &theirs);
    both.assert_linfbb_has('B', "LONG", &format!("Long {n}"), &ours);
    for sent in both.way.sides().map(|side| recording.sent_by(side)) {
        assert!(sent[3..].contains(&0xFF), "there was no 0xFF to test the telnet rules");
        assert!(["P", "B", "KNOWN"].iter().all(|start| !contains(&sent, format!(" {start}{n}"))));
    }
}

/// `offer` is how each side begins an offer of private mail in this mode.
fn exchange_mail(mode: Mode, ways: &[Way], name: &str, offer: &str) {
    let mut fbb = LinFbb::start(mode, address(TOWARDS_US));
    for &way in ways {
        let mut both = Neighbours::join(&mut fbb, way);
        let recording = exchange_short_mail(&mut both);
        assert!(way.sides().iter().all(|&side| contains(&recording.sent_by(side), offer)));
        let description = "LinFBB 7.0.11 and pacsatd each offer private mail, a bulletin and a BID that both have.";
        recording.keep(&format!("{name}-{}", way.name()), description);
        exchange_long_mail(&mut both);
    }
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn mail_goes_both_ways_in_b1() {
    in_private_network(|| exchange_mail(Mode::B1, &WAYS, "b1", "FA P "));
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn mail_goes_both_ways_in_b0() {
    in_private_network(|| exchange_mail(Mode::B0, &WAYS[..2], "b0", "FA P "));
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn mail_goes_both_ways_when_linfbb_announces_b0_and_uses_b1() {
    in_private_network(|| exchange_mail(Mode::B1AnnouncedAsB0, &WAYS[..1], "b1-as-b0", "FA P "));
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn mail_goes_both_ways_uncompressed() {
    in_private_network(|| exchange_mail(Mode::Plain, &WAYS, "fbb", "FB P "));
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn mail_goes_both_ways_in_mbl_rli() {
    in_private_network(|| exchange_mail(Mode::MblRli, &WAYS, "mbl", "SP N0"));
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn lines_that_linfbb_would_obey_arrive_as_text() {
    in_private_network(|| {
        let mut fbb = LinFbb::start(Mode::Plain, address(TOWARDS_US));
        let mut both = Neighbours::join(&mut fbb, Way::WeCallWithDot);
        // LinFBB reads a long line in pieces of 300 bytes, and takes each for a line.
        let piece = "x".repeat(300);
        let text = format!("/EXTRA\n/about\n{piece}/EX\nThe end.\n");
        both.send("SP N0OPR @ N0FBB", "Slashes", text.as_bytes());
        both.call();
        both.assert_linfbb_has('P', "N0OPR", "Slashes", text.replace('/', " /").as_bytes());
    });
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn a_transfer_from_linfbb_that_is_cut_resumes() {
    in_private_network(|| {
        let mut fbb = LinFbb::start(Mode::B1, address(TOWARDS_US));
        let mut both = Neighbours::join(&mut fbb, Way::LinFbbCalls);
        let text = long_text(150, 3);
        let number = both.fbb.send("SB LONG @ WW", "Cut", &text);
        both.start_call();
        both.relay.carry_at_most(Side::Caller, 6000);

        let rest = both.call().sent_by(Side::Caller);
        assert!(rest.len() < text.len() - 6000, "{} bytes came again", rest.len());
        both.assert_we_have_bulletin("Cut", &text);
        both.fbb.wait_until_forwarded(number);
    });
}

/// LinFBB asks for the rest, but takes only the whole.
#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn a_transfer_to_linfbb_that_is_cut_arrives_in_the_next_call() {
    in_private_network(|| {
        let mut fbb = LinFbb::start(Mode::B1, address(TOWARDS_US));
        let mut both = Neighbours::join(&mut fbb, Way::LinFbbCalls);
        // So many symbols make LZHUF rebuild its tree.
        let text = long_text(500, 4);
        both.send("SB LONG @ WW", "Cut", &text);
        both.start_call();
        both.relay.carry_at_most(Side::Called, 1200);

        let recording = both.call();
        assert!(contains(&recording.sent_by(Side::Caller), "FS A"), "LinFBB kept nothing");
        both.assert_linfbb_has('B', "LONG", "Cut", &text);
    });
}
