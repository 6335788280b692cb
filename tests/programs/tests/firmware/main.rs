//! The firmware in QEMU. These need ARM tools, so they run only with `--ignored`.

mod airtime;
mod board;
mod broadcasts;
mod debugger;
mod gateway;
mod loader;
mod private;
mod repairs;
mod resets;

use std::net::SocketAddr;

use pacsat_programs::wire::ftl0::Equation;
use pacsat_programs::wire::header::{Header, item};
use pacsat_programs::{Config, Daemon, Detail, FTL0_ADDRESS, Ftl0Client, Ground, KissLink, sample};

use self::board::{Board, LM3S6965, STM32F405};

fn log_in(tnc: SocketAddr) -> Ftl0Client<KissLink> {
    Ftl0Client::log_in(KissLink::connect(tnc, "N0ONE", FTL0_ADDRESS).unwrap()).unwrap()
}

fn message(title: &str, body: &[u8]) -> Vec<u8> {
    Header::message("N0ONE", "ALL", title).attach_to(body)
}

#[test]
#[ignore = "needs QEMU"]
fn files_and_half_an_upload_outlast_a_power_cut_and_the_daemon_reads_the_card() {
    let mut board = Board::with_blank_card();
    let ftl0 = Ground::new("N0ONE", board.address());
    let pansat = Ground::new("N0TWO", board.address()).option("--dialect", "pansat");
    let bodies = [
        sample::weather_report(300),
        sample::incompressible(9_000, 1),
        sample::incompressible(60_000, 2),
    ];
    let first = ftl0.send("report", &bodies[0], &[]);
    pansat.send("readings", &bodies[1], &[]);
    let second = *ftl0.list_numbers(&[]).last().unwrap();

    let (photo, sent) = (message("photo", &bodies[2]), 50_000);
    let mut client = log_in(board.address());
    let third = client.ask_to_upload(None, &photo).unwrap().number;
    client.send_data(&photo[..sent]).unwrap();
    // What no reply has promised is committed after ten seconds.
    std::thread::sleep(std::time::Duration::from_secs(12));
    board.assert_within_budget("uploads");
    board.cut_power();

    board.switch_on();
    board.wait_to_hear("Open");
    let mut client = log_in(board.address());
    let offset = client.ask_to_upload(Some(third), &photo).unwrap().offset;
    assert!((1..=sent).contains(&offset), "resumed at {offset}");
    client.send_data(&photo[offset..]).unwrap();
    client.end_upload().unwrap();
    drop(client);

    let assert_serves_all = |ground: &Ground| {
        assert!(
            [first, second, third].map(|number| ground.get(number)) == bodies,
            "a body changed"
        );
    };
    assert_serves_all(&ftl0);
    assert!(pansat.get(pansat.list_numbers(&["readings"])[0]) == bodies[1], "the body changed");
    board.assert_within_budget("resuming and downloads");
    board.cut_power();

    let daemon = Daemon::start(Config::listening().on_card(&board.card()));
    assert_serves_all(&Ground::new("N0ONE", daemon.address()));
}

#[test]
#[ignore = "needs QEMU"]
fn letters_go_up_and_come_down_ahead_of_the_replies() {
    let board = Board::with_blank_card();
    let [sender, addressee] = ["N0ONE", "N0TWO"]
        .map(|call| Ground::new(call, board.address()).option("--dialect", "pansat"));
    let letters: Vec<_> = (0..26).map(|seed| sample::incompressible(430, seed)).collect();
    std::fs::create_dir_all(sender.home().path("outbox/N0TWO")).unwrap();
    for (index, letter) in letters.iter().enumerate() {
        sender.home().write(&format!("outbox/N0TWO/{index:02}.bin"), letter);
    }
    sender.run(&["sync"]).assert_exit(0).assert_says("sent 26");
    addressee.run(&["sync"]).assert_exit(0).assert_says("received 26");
    for (number, letter) in addressee.list_numbers(&[]).into_iter().zip(&letters) {
        assert!(addressee.home().read(&format!("inbox/{number}.bin")) == *letter, "it changed");
    }
}

fn without_times(header: &Header) -> String {
    use item::*;
    // The name is the upload time in hex.
    let timed = [
        FILE_NAME,
        CREATE_TIME,
        LAST_MODIFIED_TIME,
        UPLOAD_TIME,
        DOWNLOAD_TIME,
        EXPIRE_TIME,
        HEADER_CHECKSUM,
    ];
    let items =
        header.ids().into_iter().map(|id| (id, header.get(id).filter(|_| !timed.contains(&id))));
    format!("{:?}", Vec::from_iter(items))
}

fn replies_to_the_script(tnc: SocketAddr) -> Vec<String> {
    let mut client = log_in(tnc);
    let files = [message("one", b"73"), message("two", &sample::incompressible(7_000, 3))];
    let numbers = files.each_ref().map(|file| client.upload(file).unwrap());
    let mut replies = vec![format!("{numbers:?}")];
    for (detail, title) in [(Detail::Short, "*"), (Detail::Long, "t*")] {
        replies.push(client.select(&Equation::like(item::TITLE, title)).unwrap().to_string());
        replies.extend(client.directory(detail).unwrap().iter().map(without_times));
    }
    for number in numbers {
        let file = client.download(number).unwrap();
        let (header, body) = Header::open(&file);
        replies.push(format!("{} {body:?}", without_times(&header)));
    }
    replies.push(client.download(999).unwrap_err().to_string());
    replies.push(client.ask_to_upload(Some(999), &files[0]).unwrap_err().to_string());
    let mut damaged = files[1].clone();
    *damaged.last_mut().unwrap() ^= 1;
    replies.push(client.upload(&damaged).unwrap_err().to_string());
    replies
}

#[test]
#[ignore = "needs QEMU"]
fn the_firmware_and_the_daemon_give_the_same_replies() {
    let (board, daemon) = (Board::with_blank_card(), Daemon::start(Config::listening()));
    assert_eq!(replies_to_the_script(board.address()), replies_to_the_script(daemon.address()));
    board.assert_within_budget("a scripted session");
}

#[test]
#[ignore = "needs QEMU"]
fn with_no_card_either_board_stays_on_the_air_and_says_so() {
    for (image, machine) in [(&LM3S6965, "lm3s6965evb"), (&STM32F405, "netduinoplus2")] {
        let mut board = Board::switched_off(image);
        board.switch_on_without_card(machine);
        board.wait_to_hear("CLOSED");
        let refusal = KissLink::connect(board.address(), "N0ONE", FTL0_ADDRESS).err().unwrap();
        assert_eq!(refusal.kind(), std::io::ErrorKind::ConnectionRefused);
        board.wait_to_hear("CLOSED");
        board.assert_within_budget("no card");
    }
}

#[test]
#[ignore = "needs QEMU"]
fn an_unknown_card_is_left_alone_until_a_signed_command_formats_it() {
    let (mut board, foreign) = (Board::switched_off(&LM3S6965), sample::incompressible(1 << 20, 4));
    board.insert_card_that_begins(&foreign);
    board.switch_on();
    board.wait_to_hear("CLOSED");
    assert!(std::fs::read(board.card()).unwrap().starts_with(&foreign), "the card was written to");

    board.admin(&["format-card", "--yes"]).assert_exit(0);
    board.wait_to_hear("Open");
    let ground = Ground::new("N0ONE", board.address());
    assert_eq!(ground.get(ground.send("note", b"73", &[])), b"73");
    board.assert_within_budget("formatting");
}

#[test]
#[ignore = "needs QEMU"]
fn a_commanded_reboot_is_logged() {
    let board = Board::with_blank_card();
    board.admin(&["software", "boot"]).assert_exit(0);
    board.wait_to_hear("Open");
    let events = board.admin(&["events"]);
    let starts = events.assert_exit(0).stdout.lines().filter(|line| line.contains("started"));
    let [first, second] = Vec::from_iter(starts)[..] else { panic!("{}", events.stdout) };
    assert!(first.contains("power") && second.contains("command"), "{}", events.stdout);
    board.assert_within_budget("commands");
}

#[test]
#[ignore = "needs QEMU"]
fn the_ecss_bus_answers_a_ping_and_keeps_a_script_through_a_power_cut() {
    let (mut board, ground) = (Board::with_blank_card(), Ground::with_defaults());
    let line = format!("tcp://{}", board.ecss.address());
    let ecss = |words: &[&str]| {
        _ = ground.run(&[&["ecss", "--line", &line], words].concat()).assert_exit(0)
    };
    let script = sample::incompressible(2048, 5);
    ground.home().write("script", &script);
    ecss(&["ping"]);
    ecss(&["upload", "1", "script"]);
    board.assert_within_budget("an ECSS upload");
    board.cut_power();

    board.switch_on();
    board.wait_to_hear("Open");
    ecss(&["download", "1", "--output", "copy"]);
    assert_eq!(ground.home().read("copy"), script);
    board.assert_within_budget("an ECSS download");
}

#[test]
#[ignore = "needs QEMU"]
fn a_photo_goes_up_inside_signed_commands_and_is_published() {
    let board = Board::with_blank_card();
    let picture = [&[0xFF, 0xD8, 0xFF], &sample::incompressible(2500, 6)[..]].concat();
    let operator = Ground::new("N0CTL", board.address());
    operator.home().write("key", board::KEY);
    let ecss = |words: &[&str]| {
        _ = operator.run(&[&["ecss", "--key-file", "key"], words].concat()).assert_exit(0)
    };
    for (part, number) in picture.chunks(2048).zip(["1", "2"]) {
        operator.home().write("part", part);
        ecss(&["upload", "12", "part", "--number", number]);
    }
    ecss(&["download", "12", "--output", "copy"]);
    assert_eq!(operator.home().read("copy"), picture[..2048]);
    board.admin(&["publish-photo", "1", "--count", "2"]).assert_exit(0).assert_prints("as file 1");
    assert_eq!(Ground::new("N0ONE", board.address()).get(1), picture);
    board.assert_within_budget("publishing a photo");
}

#[test]
#[ignore = "needs QEMU"]
fn messages_cross_between_msg2_and_ftl0() {
    let board = Board::with_blank_card();
    let msg2 = Ground::new("N0TWO", board.msg2.address()).option("--dialect", "msg2");
    let ftl0 = Ground::new("N0ONE", board.address());
    assert_eq!(msg2.send("note", b"hello", &["--to", "N0ONE"]), 1);
    assert_eq!(ftl0.get(1), b"To:N0ONE De:N0TWO Re:note\rhello");
    let report = sample::weather_report(5);
    ftl0.send("report", &report, &[]);
    assert_eq!(msg2.get(2), report);
    board.assert_within_budget("MSG2");
}

#[test]
#[ignore = "needs the ARM tools"]
fn both_images_are_built_within_their_flash() {
    LM3S6965.assert_fits_flash();
    STM32F405.assert_fits_flash();
}
