//! Real clients against the real server, over a simulated radio channel.

mod board;
mod broadcast;
mod channel;
mod crowd;
mod firmware;
mod forward;
mod gateway;
mod goodput;
mod identity;
mod letters;
mod neighbours;
mod one_station;
mod private;
mod repair;
mod snapshot;
mod sync;
mod update;

use pacsat::{Client, Envelope, Options, Outgoing};
use pacsat_mailbox::FileNumber;

fn file(options: &Options, body: &[u8]) -> Outgoing {
    Outgoing::new(body.to_vec(), &Envelope::default(), options).unwrap()
}

async fn body(client: &mut Client, number: FileNumber) -> Vec<u8> {
    client.get(number, |file| file.body()).await.unwrap().bytes
}
