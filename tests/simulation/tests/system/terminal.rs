//! What stations do at the terminal door, through the client's own plain link.

use std::time::Duration;

use pacsat_link::Callsign;
use pacsat_mailbox::{Dialect, FileNumber};
use pacsat_simulation::SERVER;
use tokio::sync::mpsc;

use crate::operations::{STATIONS, callsign};
use crate::oracle::{Door, Outcome};
use crate::scenario::Scenario;
use crate::statistics::Happening;

const LINGER: Duration = Duration::from_secs(30);

impl Scenario {
    /// Types all of `text` ahead, and shows `watch` all that has come, each time that more comes.
    async fn type_ahead(
        &self,
        radio: usize,
        call: Callsign,
        text: String,
        mut watch: impl FnMut(&str),
    ) {
        let mut options = self.options(call, Dialect::Ftl0);
        options.server = SERVER;
        let (keyboard, mut input) = mpsc::channel(1);
        keyboard.try_send(text.into_bytes()).unwrap();
        drop(keyboard);
        let mut screen = String::new();
        let show = |bytes: &[u8]| {
            screen += &String::from_utf8_lossy(bytes);
            watch(&screen);
        };
        self.call(radio, options, async |client| {
            _ = client.converse(&mut input, show, LINGER).await
        })
        .await;
    }

    /// A person whose link fails does not know whether the message was saved.
    pub(crate) async fn write_at_terminal(&self, radio: usize, call: Callsign) {
        let to = (self.pick(0..3) > 0).then(|| callsign(self.pick(0..STATIONS)));
        let letter = self.write(call, to, Door::Terminal);
        self.environment().oracle.letters[letter.id].outcome = Outcome::Unknown;
        let command = to.map_or("SB ALL".into(), |to| format!("SP {to}"));
        let body = str::from_utf8(&letter.body).unwrap();
        let typed = format!("{command}\r{}\r{body}/EX\rB\r", letter.title);
        let mut is_settled = false;
        self.type_ahead(radio, call, typed, |screen| {
            let saved =
                screen.split_once("Saved as message ").and_then(|(_, rest)| rest.split_once('.'));
            if let Some((number, _)) = saved.filter(|_| !is_settled) {
                is_settled = true;
                self.sent(&letter, Ok(FileNumber(number.parse().unwrap())));
            }
        })
        .await;
    }

    /// Lists, and asks for its own mail or anyone's. The oracle looks at every frame of the answers.
    pub(crate) async fn read_at_terminal(&self, radio: usize, call: Callsign) {
        let own = self.any_stored(|letter| letter.to == Some(call));
        let Some(letter) = own.or_else(|| self.any_stored(|_| true)) else { return };
        let (number, is_open) = (letter.numbers.unwrap().0, letter.is_open_to(call));
        let text = str::from_utf8(&letter.body).unwrap().lines().collect::<Vec<_>>().join("\r");
        let mut is_judged = false;
        self.type_ahead(radio, call, format!("LL 5\rLS secret\rR {number}\rB\r"), |screen| {
            if is_judged || !screen.contains("73 de N0SAT") {
                return;
            }
            is_judged = true;
            if screen.contains(&format!("There is no message {number}.")) {
                assert!(!is_open || !self.is_stored(&letter), "letter {} is missing", letter.id);
            } else if screen.contains("-- End of message") {
                assert!(is_open && screen.contains(&text), "letter {}: {screen:?}", letter.id);
                self.environment().note(Happening::TerminalRead);
            }
        })
        .await;
    }
}
