//! Where mail goes.

use pacsat_bbs::{Routing, Settings};
use pacsat_mailbox::FileNumber;

use super::prelude::*;
use crate::pfh::Header;

fn three(settings: &mut Settings) {
    settings.route = "#TEST.CO.USA.NOAM".parse().ok();
    settings.neighbours = vec![
        neighbour("N0EU", &["*.EURO", "F*", "N0PAT"], &["WW", "EU*"]),
        neighbour("N0US", &["*.NOAM", "8*"], &["WW", "USA"]),
        neighbour("N0CO", &["*.CO.USA", "NTSCO"], &["WW", "USA", "CO"]),
    ];
}

fn send(node: &mut TestNode, command: &str) -> u32 {
    let mut user = User::call(node, "N0AAA");
    let number = user.send(node, command, "Title", "Text.");
    user.leave(node);
    number
}

fn proposals(node: &mut TestNode, neighbour: &str) -> Vec<String> {
    Bbs::collect(node, neighbour).into_iter().map(|(proposal, _)| proposal).collect()
}

fn change(node: &mut TestNode, adjust: impl FnOnce(&mut Settings)) {
    let mut settings = node.bbs().current_settings().clone();
    adjust(&mut settings);
    node.bbs().set_settings(settings);
}

fn stuck(node: &mut TestNode) -> Vec<String> {
    node.run();
    node.bbs()
        .stuck()
        .map(|it| format!("{} {}: {}", it.number, it.destination, it.reason))
        .collect()
}

#[test]
fn each_address_goes_by_its_closest_route_and_the_sysop_is_told_why() {
    let mut node = board_with(three);
    User::call(&mut node, "N0AWAY").ask(&mut node, "NH G0BBS.GBR.EU");
    let settings = node.bbs().current_settings().clone();
    for (address, neighbours, reason) in [
        ("N0X @ N0CO", &["N0CO"][..], "the address names it"),
        ("N0X@N0EU.CO.USA.NOAM", &["N0EU"], "the address names it"),
        ("n0x@k0bbs.#nco.co.usa.noam", &["N0CO"], "its routes have *.CO.USA"),
        ("N0X@K0BBS.CO", &["N0CO"], "its routes have *.CO.USA"),
        ("N0X@K1BBS.MA.USA.NA", &["N0US"], "its routes have *.NOAM"),
        ("N0X@F6BBS", &["N0EU"], "its routes have F*"),
        ("N0X@K4BBS.FL.USA.NOAM", &["N0US"], "its routes have *.NOAM"),
        ("N0PAT", &["N0EU"], "its routes have N0PAT"),
        ("N0US@N0SAT", &["N0US"], "the address names it"),
        ("N0AWAY", &["N0EU"], "its routes have *.EURO"),
        ("N0AWAY@N0SAT", &[], "this is its BBS"),
        ("F6USR", &[], "it has no @"),
        ("N0X@VK2BBS.AUS.OC", &[], "held, because no neighbour has a route for it"),
        ("80301@NTSCO", &["N0US"], "its routes have 8*"),
        ("70301@NTSCO", &["N0CO"], "its routes have NTSCO"),
        ("NEWS@WW", &["N0EU", "N0US", "N0CO"], "its areas have WW"),
        ("NEWS@CO.USA", &["N0CO"], "its areas have CO"),
        ("NEWS@FRA.EURO", &["N0EU"], "its routes have F*"),
        ("NEWS@FUN", &[], "no neighbour has that area"),
        ("NEWS", &[], "it has no @"),
    ] {
        let routing = Routing::of(&address.parse().unwrap(), &settings, node.mailbox()).unwrap();
        let chosen = Vec::from_iter(routing.neighbours.iter().map(|it| it.as_str()));
        assert!(
            chosen == neighbours && routing.reasons.last().unwrap().contains(reason),
            "{address}: {routing:?}"
        );
    }
}

#[test]
fn private_mail_goes_first_with_our_r_line_and_once_though_the_power_is_cut() {
    let mut node = board_with(three);
    send(&mut node, "SB NEWS @ USA $B1");
    send(&mut node, "SP N0X @ K0BBS.#LONGER.#NCO.DENVER.CO.USA.NOAM $P1");
    node.power_cut();
    assert_eq!(queued(&mut node), [0, 1, 2]);
    let collected = Bbs::collect(&mut node, "N0CO");
    assert_eq!(collected[0].0, "FA P N0AAA K0BBS.#NCO.DENVER.CO.USA.NOAM N0X P1");
    assert_eq!(collected[0].1, "R:261224/2010Z 2@N0SAT.#TEST.CO.USA.NOAM\r\n\r\nText.\r\n");
    assert_eq!(collected[1].0, "FA B N0AAA USA NEWS B1");
    node.power_cut();
    assert_eq!(queued(&mut node), [0, 1, 0]);
    assert_eq!(User::call(&mut node, "N0X").ask(&mut node, "RM"), ["No unread mail."]);
}

#[test]
fn a_bulletin_is_not_given_to_a_bbs_that_has_had_it_and_its_bid_outlives_it() {
    let mut node = board_with(three);
    let text = "R:261224/2000Z @:N0FAR.EURO #:1\r\nR:261224/1900Z 7@N0US.NOAM\r\n\r\nText.\r\n";
    Bbs::leave(&mut node, "N0EU", "B N0SYS WW NEWS B1", text);
    assert_eq!(queued(&mut node), [0, 0, 1]);
    let passed_on = format!("R:261224/2010Z 1@N0SAT.#TEST.CO.USA.NOAM\r\n{text}");
    assert_eq!(Bbs::collect(&mut node, "N0CO"), [("FA B N0SYS WW NEWS B1".into(), passed_on)]);
    node.mailbox().remove(FileNumber(1)).unwrap();
    let bbs = Bbs::call(&mut node, "N0US", super::bbs::B1);
    assert_eq!(bbs.say(&mut node, block(&["FA B N0SYS WW NEWS b1 5"])), "FS -\rFF\r");
}

#[test]
fn a_reply_goes_to_the_bbs_at_which_the_message_began() {
    let mut node = board_with(three);
    let text = "R:261224/2000Z 1@N0EU\r\nR:261224/1900Z 7@G0BBS.GBR.EURO\r\n\r\nText.\r\n";
    Bbs::leave(&mut node, "N0EU", "P G0USR N0SAT SYSOP P1", text);
    let mut sysop = User::call(&mut node, "N0SAT-1");
    assert_eq!(sysop.list(&mut node, "LM"), [1]);
    sysop.ask(&mut node, "SR 1\rThanks.\r/EX");
    assert!(proposals(&mut node, "N0EU")[0].starts_with("FA P N0SAT G0BBS.GBR.EURO G0USR "));
}

#[test]
fn what_has_looped_or_is_too_old_or_has_come_too_far_goes_no_further() {
    let mut node = board_with(three);
    let looped = "R:261224/2000Z 1@N0EU\r\nR:261224/1900Z 7@N0SAT\r\n\r\nText.\r\n";
    let old = "R:261224/2000Z 1@N0EU\r\nR:261101/1900Z 7@N0FAR\r\n\r\nText.\r\n";
    let far = "R:261224/2000Z 1@N0FAR\r\n".repeat(30);
    for (index, text) in [looped, old, &far].into_iter().enumerate() {
        Bbs::leave(&mut node, "N0EU", &format!("P N0SYS N0CO N0X P{index}"), text);
        Bbs::leave(&mut node, "N0EU", &format!("B N0SYS WW NEWS B{index}"), text);
        Bbs::leave(&mut node, "N0EU", &format!("P N0SYS N0SAT N0HERE H{index}"), text);
    }
    Bbs::leave(&mut node, "N0EU", "P N0SYS F6BBS N0X BACK", "Text.");
    node.restart();
    assert_eq!(queued(&mut node), [0, 0, 0]);
    assert_eq!(
        stuck(&mut node),
        [
            "1 N0X@N0CO: it has been here before",
            "4 N0X@N0CO: it is too old",
            "7 N0X@N0CO: it has passed through too many BBSs",
            "10 N0X@F6BBS: each neighbour with a route for it has had it, or has rejected it",
        ]
    );
    assert_eq!(User::call(&mut node, "N0HERE").list(&mut node, "L"), [9, 8, 6, 5, 3, 2]);
    assert_eq!(User::call(&mut node, "N0X").list(&mut node, "LM"), [0; 0]);
}

#[test]
fn mail_with_no_route_is_held_until_there_is_one() {
    let mut node = board_with(three);
    let replies = User::call(&mut node, "N0AAA")
        .ask(&mut node, "SP N0X @ VK2BBS.AUS.OC $P1\rTitle\rText.\r/EX");
    assert_eq!(
        replies[2],
        "Saved as message 1, and held for the sysop, because no neighbour has a route for it."
    );
    assert_eq!(stuck(&mut node), ["1 N0X@VK2BBS.AUS.OC: no neighbour has a route for it"]);
    change(&mut node, |it| it.neighbours[1].routes.push("*".parse().unwrap()));
    assert_eq!(proposals(&mut node, "N0US"), ["FA P N0AAA VK2BBS.AUS.OC N0X P1"]);
    assert_eq!(stuck(&mut node), [""; 0]);
}

#[test]
fn what_a_neighbour_rejects_goes_by_the_next_best_route() {
    let mut node = board_with(three);
    send(&mut node, "SP N0X @ K0BBS.CO.USA.NOAM $P1");
    for (callsign, queues) in [("N0CO", [0, 1, 0]), ("N0US", [0, 0, 0])] {
        let bbs = Bbs::call(&mut node, callsign, super::bbs::B1);
        assert!(bbs.say(&mut node, "FF\r").starts_with("FA P"));
        assert_eq!(bbs.say(&mut node, "FS R\rFF\r"), "FQ\r");
        assert_eq!(queued(&mut node), queues);
    }
    assert_eq!(stuck(&mut node).len(), 1);
}

#[test]
fn only_a_neighbour_gets_other_peoples_mail_and_only_what_goes_its_way() {
    let mut node = board_with(|it| {
        three(it);
        it.needs_no_password = true;
        it.neighbours[2].is_telnet_only = true;
    });
    send(&mut node, "SP N0X @ N0CO $P1");
    send(&mut node, "SP N0Y $P2");
    assert_eq!(proposals(&mut node, "N0ELSE"), [""; 0]);
    assert_eq!(proposals(&mut node, "N0US"), [""; 0]);
    assert_eq!(proposals(&mut node, "N0Y"), ["FA P N0AAA N0Y N0Y P2"]);
    assert_eq!(User::call(&mut node, "N0CO").types(&mut node, "[BPQ-6-B1FHM$]\rFF\r"), ["FQ"]);
    assert!(Bbs::connect(&mut node).say(&mut node, "N0CO\rwrong\r").contains("do not match"));
    node.wait(seconds(5));
    assert_eq!(proposals(&mut node, "N0CO-1"), ["FA P N0AAA N0CO N0X P1"]);
}

#[test]
fn mail_that_awaits_approval_or_has_been_killed_does_not_go() {
    let mut node = board_with(three);
    let killed = send(&mut node, "SP N0X @ N0CO");
    node.mailbox().hold_station("N0AAA".parse().unwrap(), true).unwrap();
    let held = send(&mut node, "SP N0X @ N0CO $P2");
    assert_eq!(queued(&mut node), [0, 0, 1]);
    User::call(&mut node, "N0AAA").ask(&mut node, &format!("K {killed}"));
    assert_eq!(queued(&mut node), [0, 0, 0]);
    node.mailbox().approve(FileNumber(held)).unwrap();
    assert_eq!(proposals(&mut node, "N0CO"), ["FA P N0AAA N0CO N0X P2"]);
}

#[test]
fn a_pacsat_file_goes_to_each_of_its_destinations_and_a_picture_as_base64() {
    let mut node = board_with(three);
    node.stock(&[Header::to(&["N0X @ N0CO", "N0Y@N0CO", "N0HERE", "PHOTO @ EU"])
        .with(0x26, b"a.bin")
        .file(&[0, 1, 2, 3])]);
    assert_eq!(queued(&mut node), [1, 0, 2]);
    let [(first, text), (second, _)] = &Bbs::collect(&mut node, "N0CO")[..] else { panic!() };
    assert!(
        first.starts_with("FA P ") && first.contains(" N0CO N0X ") && second.contains(" N0CO N0Y ")
    );
    assert_ne!(first.rsplit(' ').next(), second.rsplit(' ').next());
    assert!(
        text.ends_with("Attached: a.bin\r\n\r\nbegin-base64 644 a.bin\r\nAAECAw==\r\n====\r\n"),
        "{text}"
    );
    assert!(proposals(&mut node, "N0EU")[0].starts_with("FA B "));
}

#[test]
fn a_new_neighbour_gets_recent_bulletins_and_private_mail_of_any_age() {
    let mut node = board_with(|it| it.greatest_age = seconds(DAY));
    send(&mut node, "SB NEWS @ WW $OLD");
    send(&mut node, "SP N0X @ N0CO $P1");
    node.set_wall(NOW + DAY + HOUR);
    send(&mut node, "SB NEWS @ WW $NEW");
    change(&mut node, three);
    assert_eq!(proposals(&mut node, "N0CO"), ["FA P N0AAA N0CO N0X P1", "FA B N0AAA WW NEWS NEW"]);
}

#[test]
fn only_an_addresses_end_is_a_continent_and_a_star_alone_names_no_region() {
    let mut node =
        board_with(|it| it.neighbours = vec![neighbour("N0FBB", &["*.SOAM", "*.*.USA"], &[])]);
    let settings = node.bbs().current_settings().clone();
    for (address, count) in [("VK5BBS.SA.AUS.OC", 0), ("LU1BBS.ARG.SA", 1), ("K0BBS.CO.USA", 1)] {
        let destination = format!("N0X@{address}").parse().unwrap();
        let routing = Routing::of(&destination, &settings, node.mailbox()).unwrap();
        assert_eq!(routing.neighbours.len(), count, "{address}");
    }
}

#[test]
fn mail_that_goes_on_by_its_addressees_name_is_no_longer_addressed_to_us() {
    let mut node = board_with(three);
    Bbs::leave(&mut node, "N0US", "P N0SYS N0SAT.CO N0PAT P1", "Text.");
    assert_eq!(proposals(&mut node, "N0EU"), ["FA P N0SYS N0EU N0PAT P1"]);
}

#[test]
fn waiting_mail_follows_a_change_of_home() {
    let mut node = board_with(three);
    let mut user = User::call(&mut node, "N0X");
    user.ask(&mut node, "NH N0CO");
    node.stock(&[Header::to(&["N0X"]).file(b"Text.")]);
    assert_eq!(queued(&mut node), [0, 0, 1]);
    user.ask(&mut node, "NH N0US");
    assert_eq!(proposals(&mut node, "N0CO"), [""; 0]);
    assert!(proposals(&mut node, "N0US")[0].contains(" N0US N0X "));
}
