//! The programs over the air, through Dire Wolf's modem and against its AX.25 stack.

mod dire_wolf_to_dire_wolf;
mod fbb;
mod gateway;
mod pat;
mod terminal;
mod vanishing;

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use pacsat_programs::Direction::{Downlink, Uplink};
use pacsat_programs::rig::{AIR_PATIENCE, Agwpe, Loss, Rig, Settings, in_private_network};
use pacsat_programs::text::number_after;
use pacsat_programs::wire::ftl0::{self, Equation, Packet, kind};
use pacsat_programs::wire::header::{Header, item};
use pacsat_programs::{Config, Daemon, Detail, FTL0_ADDRESS, Ftl0Client, Ground, sample};

const BIT_RATE: u32 = 9600;
const BODY_BYTES: usize = 20 * 1024;
/// Enough signal for about a third of the body.
const PART_WAY: Duration = Duration::from_secs(7);

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn dire_wolfs_v2_0_stack_uploads_resumes_lists_and_downloads() {
    in_private_network(|| {
        // With fewer retries, Dire Wolf gives up on the cut link sooner.
        let rig =
            Rig::start(Settings { direwolf: &["RETRY 5", "MAXV22 0"], ..Settings::default() });
        let mut daemon = rig.mailbox();
        let mut station = Agwpe::register(rig.station_tnc.agwpe_address(), "N0ONE").unwrap();
        let body = sample::incompressible(BODY_BYTES, 1);
        let file = Header::message("N0ONE", "N0TWO", "Over the air").attach_to(&body);

        let mut client = call_mailbox(&mut station).unwrap();

        let number = client.ask_to_upload(None, &file).unwrap().number;
        client.send_data(&file).unwrap();
        rig.air.wait_for_signal(Uplink, PART_WAY);
        rig.air.cut();
        assert_eq!(client.end_upload().unwrap_err().kind(), ErrorKind::ConnectionAborted);
        rig.air.restore();

        let mut client = call_mailbox(&mut station).unwrap();
        let grant = client.ask_to_upload(Some(number), &file).unwrap();
        assert_eq!(grant.number, number);
        assert!((1..file.len()).contains(&grant.offset), "{grant:?}");
        daemon.wait_for_log(&format!("resumes file {number} at byte {}", grant.offset));
        let rest = &file[grant.offset..];
        let started = Instant::now();
        client.send_data(rest).unwrap();
        client.end_upload().unwrap();
        rig.report("Dire Wolf to pacsatd", rest.len(), started.elapsed());

        let mail = Equation::like(item::DESTINATION, "n0t*");
        let new_mail = mail.and(Equation::above(item::UPLOAD_TIME, 0));
        let mut only_entry = |detail| {
            assert_eq!(client.select(&new_mail).unwrap(), 1);
            let [entry] = client.directory(detail).unwrap().try_into().expect("one entry");
            assert_eq!(entry.number(item::FILE_NUMBER), number);
            entry
        };
        let (long, short) = (only_entry(Detail::Long), only_entry(Detail::Short));
        assert_eq!(long.text(item::TITLE), "Over the air");
        assert_eq!(long.text(item::AX25_UPLOADER), "N0ONE ");
        let mandatory = (item::FILE_NUMBER..=item::BODY_OFFSET).chain([item::UPLOAD_TIME]);
        assert_eq!(short.ids(), mandatory.collect::<Vec<_>>());

        let started = Instant::now();
        let downloaded = client.download(number).unwrap();
        rig.report("pacsatd to Dire Wolf", downloaded.len(), started.elapsed());
        assert!(Header::open(&downloaded).1 == body, "the body changed");
        station.disconnect().unwrap();
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn dire_wolfs_v2_2_stack_uploads_and_downloads_through_dropouts() {
    in_private_network(|| {
        let rig =
            Rig::start(Settings { loss: Some(Loss::tenth_of_frames(1)), ..Settings::default() });
        let _daemon = rig.mailbox();
        let mut station = Agwpe::register(rig.station_tnc.agwpe_address(), "N0ONE").unwrap();
        let body = sample::incompressible(BODY_BYTES, 1);
        let mut client = call_mailbox(&mut station).unwrap();
        let number =
            client.upload(&Header::message("N0ONE", "ALL", "v2.2").attach_to(&body)).unwrap();
        assert!(Header::open(&client.download(number).unwrap()).1 == body, "the body changed");

        let log = rig.station_tnc.log();
        for words in [
            "N0SAT-12>N0ONE:(XID res",
            "N0SAT-12>N0ONE:(SREJ res",
            "N0ONE>N0SAT-12:(SREJ res",
            "n(s)=64",
        ] {
            assert!(log.contains(words), "no {words:?}");
        }
        assert!(!log.contains("(SABM cmd") && !log.contains("Protocol Error"));
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn dire_wolf_falls_back_when_the_mailbox_is_held_to_v2_0() {
    in_private_network(|| {
        let rig = Rig::start(Settings::default());
        let port = Config::attached_to(rig.mailbox_tnc.kiss_address(), BIT_RATE);
        let mut daemon = Daemon::start(port.and("[link]\nax25 = \"2.0\""));
        daemon.wait_for_log("is up");
        let mut station = Agwpe::register(rig.station_tnc.agwpe_address(), "N0ONE").unwrap();
        call_mailbox(&mut station).unwrap();
        let log = rig.station_tnc.log();
        assert!(log.contains("(SABME cmd") && log.contains("(SABM cmd"), "no fall-back");
    });
}

/// Other FTL0 servers sit on Dire Wolf's stack, and read a packet from each frame.
#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn pacsat_uploads_to_a_server_on_dire_wolfs_v2_2_stack_through_dropouts() {
    in_private_network(|| {
        let rig =
            Rig::start(Settings { loss: Some(Loss::tenth_of_frames(2)), ..Settings::default() });
        let mut server = Agwpe::register(rig.mailbox_tnc.agwpe_address(), FTL0_ADDRESS).unwrap();
        let (ground, body) = (rig.station("N0ONE"), sample::incompressible(BODY_BYTES / 2, 7));
        ground.home().write("photo.bin", &body);
        let mut upload = ground.spawn(&["send", "photo.bin"]);

        server.accept().unwrap();
        server.write_all(&ftl0::encode(kind::LOGIN_RESP, &[0, 0, 0, 0x60, 4])).unwrap();
        assert_eq!(Packet::read(&mut server).unwrap().kind, kind::UPLOAD_CMD);
        server.write_all(&ftl0::encode(kind::UL_GO_RESP, &[9, 0, 0, 0, 0, 0, 0, 0])).unwrap();
        let packets = std::iter::repeat_with(|| Packet::read(&mut server).unwrap());
        let data: Vec<_> = packets
            .take_while(|packet| packet.kind == kind::DATA)
            .map(|packet| packet.info)
            .collect();
        server.write_all(&ftl0::encode(kind::UL_ACK_RESP, &[])).unwrap();

        assert_eq!(upload.finish().file_number(), 9);
        assert!(data.iter().all(|info| info.len() <= 254) && data.concat().ends_with(&body));
        let log = rig.mailbox_tnc.log();
        assert!(
            log.contains("(XID res")
                && log.contains("(SREJ res")
                && !log.contains("Protocol Error")
        );
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn pacsat_sends_resumes_lists_and_gets() {
    in_private_network(|| {
        let rig = Rig::start(Settings::default());
        let _daemon = rig.mailbox();
        let ground = rig.station("N0ONE");
        let body = sample::incompressible(BODY_BYTES, 2);
        ground.home().write("photo.bin", &body);
        let send = ["send", "photo.bin", "--to", "N0TWO"];

        let mut interrupted = ground.spawn(&send);
        rig.air.wait_for_signal(Uplink, PART_WAY);
        interrupted.interrupt();
        interrupted.finish().assert_exit(1);

        let started = Instant::now();
        let resumed = ground.spawn(&send).finish_within(AIR_PATIENCE);
        let number = resumed.file_number();
        let offset = number_after(&resumed.stderr, "resuming at byte");
        assert!((1..BODY_BYTES).contains(&offset), "resumed at {offset}");
        rig.report("pacsat send", BODY_BYTES - offset, started.elapsed());

        assert_eq!(ground.list_numbers(&["to:N0TWO"]), [number]);

        let started = Instant::now();
        let get = ["get", &number.to_string(), "--output", "copy.bin"];
        ground.spawn(&get).finish_within(AIR_PATIENCE).assert_exit(0);
        rig.report("pacsat get", BODY_BYTES, started.elapsed());
        assert!(ground.home().read("copy.bin") == body, "the body changed");
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn private_pansat_mail_is_collected_and_deleted_on_later_links() {
    in_private_network(|| {
        let rig = Rig::start(Settings::default());
        let mut daemon = rig.mailbox();
        let [sender, addressee] =
            ["N0ONE", "N0TWO"].map(|call| rig.station(call).option("--dialect", "pansat"));
        let body = sample::incompressible(3000, 4);
        let number = sender.send("letter", &body, &["--to", "N0TWO"]);

        assert_eq!(rig.station("N0TWO").list_numbers(&[]), [0; 0], "FTL0 shows it");
        assert_eq!(addressee.list_numbers(&["to:N0TWO"]), [number]);
        assert!(addressee.get(number) == body, "the body changed");
        addressee.run(&["delete", &number.to_string()]).assert_exit(0);
        daemon.wait_for_log(&format!("N0TWO deleted file {number}"));
        assert_eq!(sender.list_numbers(&[]), [0; 0]);
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn sync_fetches_mail_by_broadcast_through_dropouts() {
    in_private_network(|| {
        let rig =
            Rig::start(Settings { loss: Some(Loss::tenth_of_frames(1)), ..Settings::default() });
        let radio = format!(
            "[[port]]\nkind = \"kiss-tcp\"\naddress = \"{}\"\nbit_rate = {BIT_RATE}",
            rig.mailbox_tnc.kiss_address()
        );
        let mut daemon =
            Daemon::start(Config::listening().and(&radio).and("[mailbox]\nstatus_seconds = 5"));
        let body = sample::incompressible(BODY_BYTES, 5);
        Ground::new("N0ONE", daemon.address()).send("photo.bin", &body, &["--to", "N0TWO"]);

        let (addressee, started) = (rig.station("N0TWO"), Instant::now());
        let monitor = addressee.spawn(&["monitor"]);
        addressee.spawn(&["sync"]).finish_within(AIR_PATIENCE).assert_exit(0);
        rig.report("pacsat sync", BODY_BYTES, started.elapsed());
        assert!(addressee.home().read("inbox/1-photo.bin") == body, "the body changed");
        daemon.wait_for_log_lines("N0TWO asks for a broadcast of file 1", 2);
        assert!(!daemon.log().contains("N0TWO connected"));

        let heard = monitor.output();
        let blocks = heard.lines().filter_map(|line| line.split_once("file 1, 240 bytes at "));
        let offsets = BTreeSet::from_iter(blocks.map(|(_, offset)| offset));
        assert!(heard.contains("file 1, repair "), "{heard}");
        assert!((1..BODY_BYTES / 240).contains(&offsets.len()), "no block came from repairs");
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn both_programs_work_through_agwpe() {
    in_private_network(|| {
        let rig = Rig::start(Settings::default());
        let port = Config::with_port("agwpe", rig.mailbox_tnc.agwpe_address());
        let mut daemon = Daemon::start(port.and(&format!("bit_rate = {BIT_RATE}")));
        daemon.wait_for_log("is up");
        let ground = Ground::with_defaults()
            .option("--call", "N0ONE")
            .option("--server", FTL0_ADDRESS)
            .option("--tnc", format!("agwpe://{}", rig.station_tnc.agwpe_address()))
            .option("--bit-rate", BIT_RATE);
        let body = sample::incompressible(4000, 6);
        assert!(ground.get(ground.send("photo.bin", &body, &[])) == body, "the body changed");
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn a_signed_command_and_a_time_tagged_one_work() {
    in_private_network(|| {
        let rig = Rig::start(Settings::default());
        let mut daemon = Daemon::start(
            Config::attached_to(rig.mailbox_tnc.kiss_address(), BIT_RATE).controlled(),
        );
        let (operator, key_file) = (rig.station("N0CTL"), daemon.key_file());
        let admin = |words: &[&str]| {
            operator.run(&[&["--json", "admin", "--key-file", &key_file], words].concat()).json()
        };
        operator.home().write("news", "Launch");
        admin(&["post", "news"]);
        admin(&["lockout", "all", "on", "--at", "+5s"]);
        daemon.wait_for_log("command 28");
        let status = admin(&["status"]);
        assert_eq!((&status["files"], &status["all_users_locked_out"]), (&1.into(), &true.into()));
    });
}

#[test]
#[ignore = "needs Dire Wolf and network namespaces"]
fn three_stations_that_hear_only_the_mailbox_all_deliver() {
    in_private_network(|| {
        let rig = Rig::start(Settings { stations: 3, ..Settings::default() });
        let (mut daemon, stations) = (rig.mailbox(), rig.stations());
        let (body, started) = (sample::incompressible(BODY_BYTES / 2, 7), Instant::now());
        let send = |station: &Ground| {
            station.home().write("photo.bin", &body);
            station.spawn(&["send", "photo.bin"])
        };
        for mut command in Vec::from_iter(stations.iter().map(send)) {
            command.finish_within(AIR_PATIENCE).assert_exit(0);
        }
        rig.report("three hidden stations", 3 * body.len(), started.elapsed());
        daemon.wait_for_log_lines("stored file", 3);
        assert!(rig.station_tnc.log().contains("N0SAT-12>QST-1:"), "no turns were handed out");
        assert!(!rig.station_tnc.log().contains("N2STN>"), "one station heard another");
    });
}

fn call_mailbox(station: &mut Agwpe) -> io::Result<Ftl0Client<&mut Agwpe>> {
    station.connect(FTL0_ADDRESS)?;
    Ftl0Client::log_in(station)
}
