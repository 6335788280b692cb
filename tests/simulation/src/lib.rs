//! The real server and real clients on a seeded radio channel, in simulated time.

mod disk;
mod peers;
mod world;

pub use disk::{Disk, Health};
pub use pacsat::channel::{Air, Conditions, Spells, Transmission};
pub use peers::{Peer, Peers};
pub use world::{
    SERVER, World, incompressible, len_in_kiss, simulate, simulate_several, simulate_with_buffers,
};
