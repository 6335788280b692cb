//! Private mail, sent and fetched by a station that knows nothing of dialects.

use std::fs;
use std::sync::{Arc, Mutex};

use pacsat::{Envelope, Error, Notice, Options, Outgoing, SyncFolder};
use pacsat_link::{Frame, Version};
use pacsat_mailbox::{Dialect, FileNumber};
use pacsat_simulation::{Conditions, World, incompressible, simulate};

fn options(world: &World, call: &str) -> Options {
    world.options(call, Dialect::Ftl0)
}

fn letter(options: &Options, to: &str, body: &[u8]) -> Outgoing {
    let mut envelope = Envelope::default();
    (envelope.to, envelope.file_name) = (vec![to.into()], "note.dat".into());
    envelope.private = true;
    Outgoing::new(body.into(), &envelope, options).unwrap()
}

async fn send(world: &World, options: &Options, to: &str, body: &[u8]) -> FileNumber {
    let mut client = world.client(options);
    let number = client.send(&letter(options, to, body)).await.unwrap();
    client.close().await;
    number
}

/// Gives the files received, and whether it made a link.
async fn sync(world: &World, options: &Options) -> (usize, bool) {
    world.take_traffic();
    let folder = SyncFolder::new(world.home(options.call.callsign().as_str()));
    let totals = world.client(options).sync(&folder).await.unwrap();
    let is_on_link = |frame: Frame<'_>| frame.source == options.call && !frame.is_datagram();
    let traffic = world.take_traffic();
    (totals.received, traffic.iter().any(|it| Frame::parse(&it.frame).is_ok_and(is_on_link)))
}

#[test]
fn a_station_calls_only_when_it_has_new_mail() {
    simulate(Conditions::clean(1200), async |world| {
        let [sender, addressee, other] = ["N0ONE", "N0TWO", "N0SIX"].map(|it| options(world, it));
        assert_eq!(sync(world, &addressee).await, (0, false));
        for number in 1..=2 {
            send(world, &sender, "N0TWO", &[number]).await;
            assert_eq!(sync(world, &other).await, (0, false));
            assert_eq!(sync(world, &addressee).await, (1, true));
            assert_eq!(sync(world, &addressee).await, (0, false));
            let path = world.home("N0TWO").join(format!("inbox/{number}-note.dat"));
            assert_eq!(fs::read(path).unwrap(), [number]);
        }
    });
}

#[test]
fn mail_that_a_notice_has_no_room_for_is_still_found() {
    simulate(Conditions::clean(9600), async |world| {
        let sender = options(world, "N0ONE");
        for station in 0..10 {
            send(world, &sender, &format!("N{station}AA"), b"73").await;
        }
        let first = options(world, "N0AA");
        assert_eq!(sync(world, &first).await, (1, true));
        assert_eq!(sync(world, &first).await, (0, false));
    });
}

#[test]
fn many_letters_cross_a_lossy_channel_once_each() {
    for version in [Version::V2_2, Version::V2_0] {
        simulate(Conditions::clean(9600).with(|channel| channel.loss = 0.1), async |world| {
            let [sender, mut addressee] = ["N0ONE", "N0TWO"].map(|it| options(world, it));
            addressee.link.version = version;
            let outbox = world.home("N0ONE").join("outbox");
            fs::create_dir_all(&outbox).unwrap();
            for index in 0..30 {
                let body = incompressible(index, if index == 7 { 9000 } else { 200 });
                let file = letter(&sender, "N0TWO", &body);
                fs::write(outbox.join(format!("{index:02}")), file.bytes()).unwrap();
            }
            sync(world, &sender).await;
            assert_eq!(world.server().mailbox().usage().files, 30);
            // A lost notice leaves the mail for the next run.
            let mut received = 0;
            for _ in 0..3 {
                received += sync(world, &addressee).await.0;
            }
            assert_eq!(received, 30, "{version:?}");
            assert_eq!(sync(world, &options(world, "N0SIX")).await.0, 0);
        });
    }
}

#[test]
fn without_the_login_flag_it_goes_by_the_pansat_door_or_not_at_all() {
    simulate(Conditions::clean(9600), async |world| {
        let mut sender = options(world, "N0ONE");
        sender.link.version = Version::V2_0;
        assert_eq!(send(world, &sender, "N0TWO", b"73").await, FileNumber(0x1_0001));
        assert_eq!(sync(world, &options(world, "N0TWO")).await, (1, true));

        let onward = letter(&sender, "N0TWO@N0BBS", b"not to be heard");
        let refusal = world.client(&sender).send(&onward).await;
        assert!(matches!(refusal, Err(Error::NotPrivate(_))), "{refusal:?}");
        let has_text = |frame: &[u8]| frame.windows(8).any(|it| it == b"be heard");
        assert!(!world.take_traffic().iter().any(|it| has_text(&it.frame)));
    });
}

#[test]
fn an_uploads_progress_moves_until_its_receipt() {
    simulate(Conditions::clean(1200), async |world| {
        let sender = options(world, "N0ONE");
        let (mut client, steps) = (world.client(&sender), Arc::new(Mutex::new(vec![0])));
        let log = steps.clone();
        client.on_notice(move |notice| {
            if let Notice::Progress { done, .. } = notice {
                log.lock().unwrap().push(done);
            }
        });
        let file = letter(&sender, "N0TWO", &incompressible(1, 20_000));
        client.send(&file).await.unwrap();
        let steps = steps.lock().unwrap();
        assert_eq!(steps.last(), Some(&(file.bytes().len() as u64)));
        assert!(steps.windows(2).all(|it| (it[0]..it[0] + 5000).contains(&it[1])), "{steps:?}");
    });
}
