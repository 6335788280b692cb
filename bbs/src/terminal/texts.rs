//! The board's fixed words, and its forms of times and sentences.

use std::fmt::Display;

use pacsat_mailbox::UnixTime;

use crate::clock::utc;

pub(super) const HELP: &str = "\
L      List new messages    LL n     the last n
LM     to me                LB, LT   bulletins, traffic
L< x   from x               L> x     to x
L@ x   routed to x          LS text  search titles
R n    Read                 RM       my unread mail
D n    Download as Base64
SP call [@ bbs]    Send private mail
SB topic [@ area]  a bulletin
ST zip @ NTSxx     traffic
SR n               a reply
K n    Kill                 KM       my mail that I have read
N name, NH bbs     Set my name, my home BBS
OP n   Pause every n lines  A        stop long output
J      Heard   I  Info   B  Bye";

pub(super) const MORE: &str = "-- Enter for more, A to stop --";

/// The month and day in UTC, such as `25-Dec`.
pub(super) fn day(time: UnixTime) -> impl Display {
    utc(time).strftime("%d-%b")
}

pub(super) fn minute(time: UnixTime) -> impl Display {
    utc(time).strftime("%Y-%m-%d %H:%MZ")
}

/// Such as `1 message` or `2 messages`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
