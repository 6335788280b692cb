//! A ground station for PACSAT mailboxes.
//!
//! A [`Client`] sends, lists, gets and deletes files over any [`Port`]. It calls again when a link is lost,
//! and keeps enough in its state folder for a later run to go on where this one stopped.
//!
//! ```
//! use pacsat::{Client, Envelope, Options, Outgoing, Query};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let state_dir = folder.path().to_owned();
//! // This port leads to a mailbox in memory. `Port::open` gives one to a real TNC.
//! let port = port_to_a_mailbox_in_memory();
//! let options = Options::new("N0CALL".parse()?, "PACSAT-12".parse()?, state_dir);
//! let file = Outgoing::new(b"Hello".to_vec(), &Envelope::default(), &options)?;
//!
//! let mut client = Client::new(port, options);
//! let number = client.send(&file).await?;
//! assert_eq!(client.list(&Query::default()).await?[0].from, "N0CALL");
//! assert_eq!(client.get(number, |file| file.body()).await?.bytes, b"Hello");
//! client.close().await;
//! # Ok(())
//! # }
//! # fn port_to_a_mailbox_in_memory() -> pacsat::Port {
//! #     use pacsat::mailbox::{Config, Mailbox, Now, Policy, Server};
//! #     use pacsat::{Callsign, UnixTime, host::PortEvent, link};
//! #     let (port, mut wire) = pacsat::Port::with_wire();
//! #     let start = std::time::Instant::now();
//! #     let now = move || Now {
//! #         monotonic: link::Instant::ZERO + start.elapsed(),
//! #         wall: UnixTime(1_800_000_000),
//! #     };
//! #     let store = pacsat_storage::MemoryStore::default();
//! #     let mailbox = Mailbox::open(store, Policy::default(), now()).unwrap();
//! #     let config = Config::new("PACSAT".parse::<Callsign>().unwrap());
//! #     let mut server = Box::new(Server::<_, 1>::new(config, mailbox));
//! #     let radio = server.add_port(link::Radio::new(None)).unwrap();
//! #     tokio::spawn(async move {
//! #         let mut event = PortEvent::Up;
//! #         while wire.events.send(event).await.is_ok() {
//! #             tokio::time::sleep(std::time::Duration::from_millis(5)).await;
//! #             while let Ok(frame) = wire.outgoing.try_recv() {
//! #                 server.receive(now(), radio, &frame);
//! #             }
//! #             server.poll(now());
//! #             let next = || Some(server.poll_transmit(now(), radio)?.bytes().collect());
//! #             event = PortEvent::Frames(std::iter::from_fn(next).collect());
//! #         }
//! #     });
//! #     port
//! # }
//! ```
//!
//! [`msg2`] and [`ecss`] have the clients for the protocols that run on a plain byte line. Every
//! type of this project that a signature here uses can be reached through [`link`], [`mailbox`],
//! [`flight`] or [`host`], so a program need depend on this crate alone.
//!
//! The futures of most operations are not `Send`. Await them directly, or use `spawn_local`.
//!
//! The default feature `cli` builds the `pacsat` command. With `default-features = false` the
//! library needs neither clap nor indicatif.

pub mod channel;
mod client;
mod collect;
#[allow(missing_docs, reason = "it is no part of the library's promise")]
mod conditions;
pub mod ecss;
mod error;
mod gateway;
mod inbox;
mod incoming;
mod limits;
#[doc(hidden)]
pub mod mail;
pub mod msg2;
mod notice;
mod on_disk;
mod options;
mod outbox;
mod outgoing;
mod query;
mod remarks;
mod retry;
mod save;
mod send_queue;
mod state;
mod station;
mod sync_folder;

pub use client::{Client, command_locally};
#[doc(hidden)]
pub use client::{Errand, Orders, Outlook};
pub use collect::{Collector, Heard, Library};
#[doc(hidden)]
pub use conditions::{Conditions, Door, LinkState};
pub use error::Error;
pub use gateway::Gateway;
#[doc(hidden)]
pub use gateway::{BbsGateway, BbsLogin};
pub use incoming::{Body, Incoming};
pub use limits::MAX_FILE_LEN;
pub use notice::{Notice, Totals};
pub use on_disk::{BodyOnDisk, OnDisk};
pub use options::Options;
pub use outgoing::{Envelope, Outgoing, read_limited};
pub use pacsat_flight as flight;
pub use pacsat_host as host;
pub use pacsat_host::{Attachment, Entry, Port, text};
pub use pacsat_link as link;
pub use pacsat_link::{Address, Callsign};
pub use pacsat_mailbox as mailbox;
pub use pacsat_mailbox::{Dialect, FileNumber, UnixTime};
#[doc(hidden)]
pub use query::Kind;
pub use query::{Query, QueryError, parse_time};
pub use save::{save_as_new, write_as_new, write_over};
pub use sync_folder::SyncFolder;
/// Another name for [`SyncFolder`].
pub use sync_folder::SyncFolder as Postbox;
