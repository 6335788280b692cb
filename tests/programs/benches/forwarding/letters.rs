//! The messages that both boards are given.

use std::process::Command;
use std::sync::LazyLock;

use pacsat_bbs::lzhuf::compress;

use crate::sender;

/// A user of the board that is measured.
pub(crate) const ADDRESSEE: &str = "N0USR";

const WORDS: &str = "the a of to and in is on at for with net club meeting repeater antenna dipole \
    mast cable signal report weather wind rain snow packet node beacon battery solar panel \
    evening morning Sunday Tuesday contest field day station operator licence exam swap table \
    north south ridge valley road closed open thanks please bring spare radio tuner power";

/// In an R: line's form. Both boards set old mail aside.
static NOW: LazyLock<String> = LazyLock::new(|| {
    let date = Command::new("date").args(["-u", "+%y%m%d/%H%MZ"]).output().unwrap();
    String::from_utf8(date.stdout).unwrap().trim().into()
});

pub(crate) struct Letter {
    pub(crate) is_private: bool,
    pub(crate) bid: String,
    pub(crate) title: String,
    pub(crate) text: String,
    /// Of an R: line and the text.
    pub(crate) payload: Vec<u8>,
}

impl Letter {
    /// Every other one is private. Each has 3 to 30 lines of words that its number chooses.
    pub(crate) fn numbered(number: u32) -> Self {
        let mut random = fastrand::Rng::with_seed(number.into());
        let words: Vec<_> = WORDS.split(' ').collect();
        let lines = random.usize(3..=30);
        let line = |_| [(); 11].map(|()| words[random.usize(..words.len())]).join(" ") + "\r\n";
        let text = String::from_iter((0..lines).map(line));
        let (call, now, number) = (sender::CALL, &*NOW, number + 1);
        let bid = format!("{number}_{call}");
        let content =
            format!("R:{now} @:{call}.#TEST.CO.USA.NOAM #:{number} $:{bid}\r\n\r\n{text}");
        Self {
            is_private: number % 2 == 0,
            bid,
            title: format!("Letter {number}"),
            text,
            payload: compress(content.as_bytes()),
        }
    }
}
