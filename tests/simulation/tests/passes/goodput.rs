//! How much of the channel carries a lone station's bytes.

use std::fmt::Write;
use std::time::Duration;

use pacsat_link::Version;
use pacsat_mailbox::Dialect;
use pacsat_simulation::{Conditions, World, incompressible, simulate};

use crate::crowd::pass::{Crowd, Operation, PASS};
use crate::snapshot::assert_recorded;
use crate::{body, file};

const FILE_LEN: usize = 32 * 1024;

fn share(bytes: f64, time: Duration, bit_rate: u32) -> f64 {
    100.0 * 8.0 * bytes / f64::from(bit_rate) / time.as_secs_f64()
}

/// The share of the bit rate up and down, each from the call to the hang-up.
pub(crate) async fn there_and_back<const SEND: usize, const RECEIVE: usize>(
    world: &World<SEND, RECEIVE>,
    version: Version,
) -> [f64; 2] {
    let mut options = world.options("N0CALL", Dialect::Ftl0);
    options.link.version = version;
    let (mut client, contents) = (world.client(&options), incompressible(7, FILE_LEN));
    let outgoing = file(&options, &contents);
    client.rest(Duration::from_secs(2)).await;
    let started = world.elapsed();
    let number = client.send(&outgoing).await.unwrap();
    client.hang_up().await;
    let up = world.elapsed() - started;

    client.rest(Duration::from_secs(5)).await;
    let started = world.elapsed();
    client.expect_to_close();
    assert!(body(&mut client, number).await == contents);
    client.hang_up().await;
    [up, world.elapsed() - started]
        .map(|time| share(FILE_LEN as f64, time, options.radio.bit_rate.unwrap().get()))
}

fn median_of_five(
    conditions: Conditions,
    version: Version,
    longest_frame: Option<u16>,
) -> [f64; 2] {
    let run = |seed| {
        simulate(conditions.with(|channel| channel.seed = seed), async |world| {
            if let Some(len) = longest_frame {
                world.set_longest_frame(len);
            }
            there_and_back(world, version).await
        })
    };
    let runs = [1, 2, 3, 4, 5].map(run);
    [0, 1].map(|way| {
        let mut shares = runs.map(|run| run[way]);
        shares.sort_by(f64::total_cmp);
        shares[2]
    })
}

#[test]
fn goodput_against_loss_is_as_recorded() {
    let mut table = String::from("bit/s  loss  v2.2 up  down  v2.0 up  down  1024 up  down\n");
    for bit_rate in [1200, 9600, 38_400] {
        for loss in [0, 2, 5, 10, 20, 30] {
            let conditions =
                Conditions::clean(bit_rate).with(|channel| channel.noise = f64::from(loss) / 100.0);
            write!(table, "{bit_rate:5} {loss:4}%").unwrap();
            for (version, longest_frame) in
                [(Version::V2_2, None), (Version::V2_0, None), (Version::V2_2, Some(1024))]
            {
                let [up, down] = median_of_five(conditions, version, longest_frame);
                write!(table, " {up:7.1}% {down:4.1}%").unwrap();
            }
            table.push('\n');
        }
    }
    assert_recorded(0, &table);
}

#[test]
fn a_whole_pass_is_as_recorded() {
    let mut table = String::from("alone in a pass    bytes  of limit\n");
    let conditions = Conditions::clean(9600);
    let limit = 1024.0 * PASS.div_duration_f64(conditions.radio.airtime(17 + 1024));
    for (way, operation) in [("up", Operation::Send), ("down", Operation::Get)] {
        let bytes = Crowd { operation, ..Crowd::new(conditions, 1) }.run()[0].bytes;
        writeln!(table, "{way:15} {bytes:8} {:8.1}%", 100.0 * bytes as f64 / limit).unwrap();
    }
    assert_recorded(1, &table);
}
