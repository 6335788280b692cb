//! `pacsat card`.

use pacsat_programs::{Config, Daemon, Ground, Outcome, sample};
use serde_json::json;

const IMAGE: &str = "card.img";
const SECTOR: usize = 512;
const SECTORS: usize = 2048;
/// From the format: after two rings of 64 commits, and again at the end of the card.
const NODE_SLOTS: usize = (SECTORS - 128) / 8;

fn card(ground: &Ground, task: &str, more: &str) -> Outcome {
    ground.run(&Vec::from_iter(["card", task, IMAGE].into_iter().chain(more.split_whitespace())))
}

fn photo() -> Vec<u8> {
    [b"GIF89a", &sample::incompressible(100_000, 1)[..]].concat()
}

fn with_two_files() -> Ground {
    let ground = Ground::with_defaults();
    ground.home().write(IMAGE, vec![0; SECTORS * SECTOR]);
    ground.home().write("earth.gif", photo());
    ground.home().write("news.txt", "Launch");
    card(&ground, "add", "earth.gif news.txt --from N0SAT").assert_exit(0).assert_says("formatted");
    ground
}

fn harm(ground: &Ground, harm: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut image = ground.home().read(IMAGE);
    harm(&mut image);
    ground.home().write(IMAGE, &image);
    image
}

#[test]
fn files_pass_between_the_command_and_a_daemon_which_must_be_stopped() {
    let ground = with_two_files();
    let mut daemon = Daemon::start(Config::listening().on_card(&ground.home().path(IMAGE)));
    let station = Ground::new("N0ONE", daemon.address());
    assert!(station.get(1) == photo(), "the body changed");
    assert_eq!(station.send("reply.txt", &sample::weather_report(50), &[]), 3);
    for (task, more) in [("list", ""), ("check", ""), ("extract", "1"), ("add", "news.txt")] {
        card(&ground, task, more).assert_exit(1).assert_says("in use");
    }
    daemon.terminate().assert_exit(0);

    let image = ground.home().read(IMAGE);
    let listed = card(&ground, "list", "--json").json();
    let first = ["title", "from", "file_type"].map(|field| listed[0][field].clone());
    assert_eq!(first, [json!("earth.gif"), json!("N0SAT"), json!(14)]);
    assert_eq!(card(&ground, "check", "--json").json()["files"], 3);
    card(&ground, "extract", "--all --into out").assert_exit(0);
    assert_eq!(ground.home().read("out/reply.txt"), sample::weather_report(50));
    assert_ne!(card(&ground, "extract", "2 --json").json()[0]["path"], "./news.txt");
    card(&ground, "extract", "1 --raw -o raw").assert_exit(0);
    ground.run(&["inspect", "raw"]).assert_exit(0);
    card(&ground, "extract", "9").assert_exit(1).assert_says("file 9: not saved");
    card(&ground, "extract", "1 -o ./card.img").assert_exit(2).assert_says("the image itself");
    card(&ground, "add", "news.txt missing").assert_exit(1).assert_says("missing");
    ground.home().write("large", vec![1; 700_000]);
    card(&ground, "add", "large").assert_exit(1).assert_says("room for only");
    assert!(ground.home().read(IMAGE) == image, "the image was written to");

    assert_eq!(card(&ground, "add", "news.txt --pin --title Rules --json").json()[0]["number"], 4);
    daemon.command(&["verify"]).assert_exit(0).assert_prints("4 files");
    daemon.restart();
    assert_eq!(station.list(&["Rules"])[0]["expires"], u32::MAX);
}

#[test]
fn what_is_not_a_mailbox_is_named_and_left_alone() {
    let ground = with_two_files();
    let short = ground.home().read(IMAGE)[..1500 * SECTOR].to_vec();
    let all = [("list", ""), ("check", ""), ("extract", "--all"), ("add", "news.txt")];
    for (image, tasks, phrase) in [
        (short, &all[..], "shorter than"),
        (sample::incompressible(SECTORS * SECTOR, 2), &all, "not a mailbox"),
        (Vec::new(), &all, "too small"),
        (vec![0xFF; SECTORS * SECTOR], &all[..3], "blank"),
    ] {
        ground.home().write(IMAGE, &image);
        for (task, more) in tasks {
            card(&ground, task, more).assert_exit(1).assert_says(phrase);
        }
        assert!(ground.home().read(IMAGE) == image, "{phrase}: the image was written to");
    }
    ground.run(&["card", "list", "."]).assert_exit(1).assert_says("neither a file");
}

#[test]
fn a_bad_data_sector_costs_one_file() {
    let ground = with_two_files();
    let image = harm(&ground, |image| {
        let middle = &photo()[50_000..50_008];
        let at = image.windows(8).position(|bytes| bytes == middle).unwrap();
        image[at] ^= 1;
    });
    card(&ground, "check", "").assert_exit(1).assert_prints("file 1 is damaged");
    let report: serde_json::Value =
        serde_json::from_str(&card(&ground, "check", "--json").assert_exit(1).stdout).unwrap();
    assert_eq!([&report["whole"], &report["damaged_files"]], [&json!(false), &json!([1])]);
    card(&ground, "extract", "--all --into out")
        .assert_exit(1)
        .assert_says("file 1: not saved: it is damaged");
    assert_eq!(ground.home().read("out/news.txt"), b"Launch");
    assert!(ground.home().read(IMAGE) == image, "the image was written to");
}

#[test]
fn the_files_beyond_a_lost_node_are_still_extracted() {
    let ground = with_two_files();
    card(&ground, "add", &"news.txt ".repeat(38)).assert_exit(0);
    // From the format: a leaf whose first key is in table 1, which describes the files.
    let is_leaf_of_files = |node: &[u8]| node[8] == 0 && node[12..14] == [0, 1];
    let image = ground.home().read(IMAGE);
    let nodes = Vec::from_iter(image.chunks(SECTOR).skip(128).take(NODE_SLOTS));
    let first_keys = nodes.iter().filter(|node| is_leaf_of_files(node)).map(|node| &node[12..26]);
    let oldest = first_keys.min().unwrap();
    harm(&ground, |image| {
        image.chunks_mut(SECTOR).filter(|node| &node[12..26] == oldest).for_each(|it| it[0] ^= 1);
    });
    let extracted = card(&ground, "extract", "--all --into out");
    extracted.assert_exit(1).assert_says("of its 40 files can be found");
    assert!(extracted.stdout.lines().count() >= 30 && extracted.stdout.contains("file 40: saved"));
}

#[test]
fn one_bad_copy_is_reported_but_not_mended_and_two_are_damage() {
    let ground = with_two_files();
    let image = harm(&ground, |image| image[64 * SECTOR..(128 + NODE_SLOTS) * SECTOR].fill(0x55));
    card(&ground, "check", "").assert_exit(0).assert_prints("from its second copy");
    card(&ground, "list", "").assert_exit(0).assert_prints("news.txt");
    assert!(ground.home().read(IMAGE) == image, "the image was written to");

    let mendable = card(&ground, "check", "--json").json()["mendable_sectors"].clone();
    let mendable: Vec<usize> = serde_json::from_value(mendable).unwrap();
    assert!(mendable.len() > 3);
    for slot in mendable.iter().filter_map(|sector| sector.checked_sub(128)) {
        harm(&ground, |image| image[(SECTORS - NODE_SLOTS + slot) * SECTOR] ^= 1);
        card(&ground, "check", "").assert_exit(1).assert_says("damaged");
        ground.home().write(IMAGE, &image);
    }

    let image = harm(&ground, |image| image[(SECTORS - NODE_SLOTS) * SECTOR..].fill(0x55));
    for (task, more) in [("check", ""), ("list", ""), ("add", "news.txt")] {
        card(&ground, task, more).assert_exit(1).assert_says("damaged");
    }
    assert!(ground.home().read(IMAGE) == image, "the image was written to");
}
