//! The start of a call of our own: logging in or going through nodes, up to the BBS's first prompt.

use std::time::Duration;

use pacsat_host::text::decode;
use pacsat_link::Instant;

use super::fault::Fault;
use super::line::Line;
use crate::sid::Sid;
use crate::step::Step;

/// How long each thing is waited for.
#[derive(Debug, Clone, Copy)]
struct Patience {
    /// A line is sent when the other end has spoken and then been quiet for this long, since not every
    /// prompt ends a line.
    quiet: Duration,
    /// It is sent anyway after this long, since some ports never prompt.
    silence: Duration,
    greeting: Duration,
}

const BY_TELNET: Patience = Patience {
    quiet: Duration::from_millis(100),
    silence: Duration::from_secs(1),
    greeting: Duration::from_secs(60),
};
const BY_RADIO: Patience = Patience {
    quiet: Duration::from_secs(2),
    silence: Duration::from_secs(10),
    greeting: Duration::from_secs(300),
};

/// What nodes say, in upper case, when they cannot make a connection and when they have made one.
const FAILURES: [&str; 6] = ["FAILURE", "BUSY", "INVALID", "ERROR", "DISCONNECTED", "RETRY"];
const SUCCESSES: [&str; 2] = ["CONNECTED", "LINKED"];

#[derive(Debug)]
pub(crate) struct Dial {
    login: Vec<String>,
    lines_sent: usize,
    is_by_radio: bool,
    /// None before the first step.
    deadline: Option<Instant>,
    send_at: Instant,
    /// A node has been told to connect, and has yet to say how that went.
    awaits_node: bool,
    was_asked_for_callsign: bool,
    sid: Option<Sid>,
    last_words: String,
}

impl Dial {
    pub(crate) fn new(login: Vec<String>, is_by_radio: bool) -> Self {
        Self {
            login,
            lines_sent: 0,
            is_by_radio,
            deadline: None,
            send_at: Instant::ZERO,
            awaits_node: false,
            was_asked_for_callsign: false,
            sid: None,
            last_words: String::new(),
        }
    }

    pub(crate) fn wake_at(&self) -> Instant {
        let deadline = self.deadline.unwrap_or(Instant::ZERO);
        if self.next_line().is_some() { deadline.min(self.send_at) } else { deadline }
    }

    /// Why the call has failed, with what the other end last said.
    pub(crate) fn failure(&self, reason: impl std::fmt::Display) -> Fault {
        Fault::NoGreeting(match self.last_words.as_str() {
            "" => reason.to_string(),
            words => format!("{reason}; it said: {words}"),
        })
    }

    /// Ends with [`Step::MetProgram`].
    pub(crate) fn step(&mut self, now: Instant, line: &mut Line<'_>) -> Result<Step, Fault> {
        let patience = if self.is_by_radio { BY_RADIO } else { BY_TELNET };
        let deadline = *self.deadline.get_or_insert_with(|| {
            self.send_at = now + patience.silence;
            now + patience.greeting
        });
        if deadline <= now {
            return Err(self.failure("no BBS greeted us"));
        }
        if !line.stream.received().is_empty() {
            self.send_at = now + patience.quiet;
        }
        if let Some(heard) = line.input.next_line(line.stream, line.output) {
            return self.hear(decode(&heard.bytes).trim(), line);
        }
        let Some(next) = self.next_line().filter(|_| self.send_at <= now) else {
            return Ok(Step::Waiting);
        };
        line.output.protocol_line(next);
        self.awaits_node = is_connect_command(next);
        self.lines_sent += 1;
        self.send_at = now + patience.silence;
        Ok(Step::Worked)
    }

    fn next_line(&self) -> Option<&str> {
        let line = self.login.get(self.lines_sent)?;
        (self.sid.is_none() && !self.awaits_node).then_some(line)
    }

    fn hear(&mut self, words: &str, line: &mut Line<'_>) -> Result<Step, Fault> {
        if let Some(sid) = self.sid {
            return Ok(if words.ends_with('>') { Step::MetProgram(sid) } else { Step::Worked });
        }
        // A prompt with no line end may come before it.
        let last_bracket = words.rfind('[').filter(|_| words.ends_with("$]"));
        self.sid = last_bracket.and_then(|start| Sid::parse(&words[start..]));
        if self.sid.is_some() {
            if !self.is_by_radio {
                line.input.learn_rules_from_this_line();
            }
            return Ok(Step::Worked);
        }
        // An echo of the password must not reach a log or the web page.
        let may_be_echo =
            self.login.iter().skip(1).any(|sent| !sent.is_empty() && words.contains(sent));
        if !may_be_echo && !words.is_empty() && !words.ends_with(':') {
            self.last_words = words.into();
        }
        let says = |any: &[&str]| any.iter().any(|word| words.to_uppercase().contains(word));
        if words.starts_with("Callsign :")
            && std::mem::replace(&mut self.was_asked_for_callsign, true)
        {
            return Err(self.failure("the login was refused"));
        } else if self.awaits_node && says(&FAILURES) {
            return Err(self.failure("a node could not connect"));
        }
        self.awaits_node &= !says(&SUCCESSES);
        Ok(Step::Worked)
    }
}

fn is_connect_command(line: &str) -> bool {
    let command = line.split_once(' ').map(|(command, _)| command.to_ascii_uppercase());
    matches!(command.as_deref(), Some("C" | "CONNECT"))
}
