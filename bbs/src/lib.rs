//! A bulletin board, as a door of the mailbox. It serves anyone with a packet terminal, telnet or a Winlink
//! client, and forwards mail with other BBSs.
//!
//! It has a heap, but does no I/O and reads no clock. Give a [`Bbs`] to the server:
//!
//! ```
//! use pacsat_bbs::{Bbs, Settings};
//! use pacsat_link::Instant;
//! use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server, UnixTime};
//! use pacsat_storage::MemoryStore;
//!
//! let now = Now { monotonic: Instant::ZERO, wall: UnixTime(1_800_000_000) };
//! let mut settings = Settings::new("N0SAT".parse()?);
//! settings.welcome = "Ridge Top BBS".into();
//! let address = settings.address;
//!
//! // Two links by radio, and two sockets.
//! let mailbox = Mailbox::open(MemoryStore::default(), Policy::default(), now)?;
//! let config = Config::new(address.callsign());
//! let mut server = Server::<_, 2, 4096, 4096, _, 2>::with_doors(config, mailbox, Bbs::new(settings));
//!
//! // It now answers calls to N0SAT. Each telnet client needs a socket.
//! server.open_socket(now, address, None)?;
//! assert_eq!(server.socket_users().collect::<Vec<_>>(), [("bbs", None)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod attached;
mod b2;
mod bids;
mod clock;
mod context;
mod door;
mod forwarder;
mod forwarding;
#[doc(hidden)]
pub mod gateway;
mod guessing;
mod index;
mod letter;
mod login;
#[doc(hidden)]
pub mod lzhuf;
mod mail_for;
mod message;
mod neighbour;
mod network;
mod partials;
mod party;
pub mod passwords;
mod pattern;
mod posting;
mod session;
mod settings;
mod shared;
mod sid;
mod step;
mod sweep;
mod tables;
mod terminal;
mod users;
mod walk;
mod wire;

pub use address::{AddressError, Destination, Route};
pub use door::{Bbs, NoCall};
pub use neighbour::{Neighbour, Way};
pub use network::{Note, Routing, Standing, Stuck};
pub use pattern::Pattern;
pub use session::Session;
pub use settings::Settings;
