//! A mission's own program, in C and in Rust, used through the real `pacsat`. Those in C need
//! compilers and QEMU, so they run only with `--ignored`.

mod compile;

use std::net::{SocketAddr, TcpStream};
use std::process::Command;

use pacsat_programs::{
    Ground, Home, Outcome, PATIENCE, Process, ReservedPort, sample, wait_for, wait_until,
};
use serde_json::{Value, json};

const KEY: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
const ROW_BYTES: usize = 640;

/// What `docs/mission.md` tells a mission to allow.
const STACK_BYTES: u64 = 32 << 10;
const FLASH_BYTES: u64 = 256 << 10;

struct Operator(Ground);

impl Operator {
    fn new(tnc: SocketAddr) -> Self {
        let ground = Ground::new("N0CTL", tnc);
        ground.home().write("key", KEY);
        Self(ground)
    }

    fn admin(&self, words: &str) -> Outcome {
        let start = ["admin", "--key-file", "key"];
        self.0.run(&Vec::from_iter(start.into_iter().chain(words.split(' '))))
    }

    fn reading(&self, words: &str, point: u8) -> Value {
        let readings = self.admin(&format!("--json {words}")).json();
        readings.as_array().unwrap().iter().find(|it| it["point"] == point).unwrap().clone()
    }
}

fn wait_for_file(user: &Ground, word: &str, count: usize) -> Vec<u8> {
    user.get(wait_for(word, PATIENCE, || user.list_numbers(&[word]).get(count - 1).copied()))
}

fn photo(rows: u8) -> Vec<u8> {
    (0..rows).flat_map(|row| [row; ROW_BYTES]).collect()
}

/// What both examples do.
fn use_the_camera(tnc: SocketAddr) {
    let (operator, user) = (Operator::new(tnc), Ground::new("N0ONE", tnc));
    let letter = sample::incompressible(3000, 1);
    assert!(user.get(user.send("letter", &letter, &[])) == letter, "the letter changed");

    assert_eq!(operator.admin("--json mission command 1 28").json()["hex"], "01");
    assert!(wait_for_file(&user, "photo", 1) == photo(0x28), "the photo changed");
    operator.admin("mission command 2").assert_exit(1).assert_says("does not know that command");
    operator.admin("mission command 1 00").assert_exit(1).assert_says("not valid");

    let unnamed = operator.reading("telemetry", 192);
    assert_eq!((&unnamed["value"], &unnamed["grade"]), (&json!(22_500), &Value::Null));
    let file = operator.admin("mission points");
    file.assert_exit(0).assert_prints(
        "[[point]]\nnumber = 192\nname = \"camera temperature\"\nunit = \"°C\"\noperating = [-10.0, 50.0]\n",
    );
    operator.0.home().write("points.toml", &file.stdout);
    (operator.admin("--points points.toml telemetry").assert_prints("camera temperature"))
        .assert_prints("22.500 °C")
        .assert_prints("nominal (limits: operating -10.0 to 50.0)");
    let first = operator.reading("--points points.toml telemetry --history", 192);
    assert_eq!((&first["name"], &first["value"]), (&json!("camera temperature"), &json!(21.5)));

    operator.admin("--at 2s mission command 1 03").assert_exit(0);
    assert_eq!(wait_for_file(&user, "Reply", 1), [2]);
    assert!(wait_for_file(&user, "photo", 2) == photo(3), "the photo changed");
    operator.admin("events").assert_prints("mission command 1: done");
}

#[test]
fn the_example_in_rust_serves_pacsat() {
    let (home, port) = (Home::empty(), ReservedPort::any());
    home.write("key", KEY);
    let number = port.address().port().to_string();
    let mut mission = Process::spawn(home.program("examples/mission").args(["key", &number]));
    mission.wait_for_lines("listening", 1);
    use_the_camera(port.address());

    let operator = Operator::new(port.address());
    let file = "[[point]]\nnumber = 192\nname = \"a\\u001b[2J\"\nunit = \"K\"\nred_alert = [0, 1]";
    operator.0.home().write("points.toml", file);
    let reading = operator.reading("--points points.toml telemetry", 192);
    assert_eq!(
        (&reading["name"], &reading["grade"]),
        (&json!("a\u{FFFD}[2J"), &json!("red alert"))
    );
}

#[test]
fn a_wrong_file_of_points_or_wrong_arguments_are_explained() {
    let port = ReservedPort::any();
    let operator = Operator::new(port.address());
    for (rest, complaint) in [
        ("number = 17", "point 17: a mission's points are 192 to 223"),
        ("number = 448", "point 448: a mission's points are 192 to 223"),
        ("number = 192\n[[point]]\nnumber = 192\nname = 'b'", "in the file twice"),
        ("number = 192\nnominal = [2, 1]", "`nominal` must be two numbers"),
        ("number = 192\noperating = [1, 2, 3]", "`operating` must be two numbers"),
        ("number = 192\nunit = 'V'\nred_alert = [0, 3e6]", "more than a reading holds"),
        ("number = 192\nunits = 'V'", "units"),
    ] {
        operator.0.home().write("points.toml", format!("[[point]]\nname = 'a'\n{rest}"));
        operator.admin("--points points.toml telemetry").assert_exit(2).assert_says(complaint);
    }
    operator.admin("mission command 1 abc").assert_exit(2).assert_says("pairs of hex digits");
    let long = format!("mission command 1 --text {}", "a".repeat(201));
    operator.admin(&long).assert_exit(2).assert_says("holds 200");
}

#[test]
#[ignore = "needs gcc"]
fn the_example_in_c_serves_pacsat() {
    let (home, port) = (Home::empty(), ReservedPort::any());
    let program = compile::for_host(&home, &["example/mission.c", "example/host.c"], KEY);
    let number = port.address().port().to_string();
    let mut mission = Process::spawn(home.command(program).env("PACSAT_PORT", number));
    mission.wait_for_lines("listening", 1);
    use_the_camera(port.address());
}

#[test]
#[ignore = "needs gcc"]
fn each_wrong_call_from_c_gets_its_error() {
    let home = Home::empty();
    let program = compile::for_host(&home, &["tests/calls.c"], KEY);
    Process::spawn(&mut home.command(program)).finish().assert_exit(0);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc and QEMU"]
fn the_example_in_c_runs_on_a_cortex_m4_within_its_stack() {
    let (home, port) = (Home::empty(), ReservedPort::any());
    let (image, tnc) = (compile::for_cortex_m4(&home, KEY), port.address());
    let _qemu = Process::spawn(
        home.command("qemu-system-arm")
            .args(["-machine", "mps2-an386", "-display", "none", "-nic", "none"])
            .args(["-serial", &format!("tcp:{tnc},server=on,wait=off,nodelay=on"), "-kernel"])
            .arg(&image),
    );
    wait_until("QEMU", PATIENCE, || TcpStream::connect(tnc).is_ok());
    use_the_camera(tnc);

    // Private mail at the PANSAT door takes the most stack that is known.
    let [sender, addressee] =
        ["N0ONE", "N0TWO"].map(|call| Ground::new(call, tnc).option("--dialect", "pansat"));
    std::fs::create_dir_all(sender.home().path("outbox/N0TWO")).unwrap();
    for seed in 0..26 {
        sender.home().write(&format!("outbox/N0TWO/{seed}.bin"), sample::incompressible(430, seed));
    }
    sender.run(&["sync"]).assert_exit(0).assert_says("sent 26");
    addressee.run(&["sync"]).assert_exit(0);
    assert!(addressee.list_numbers(&[]).len() >= 26);

    let stack = Operator::new(tnc).reading("telemetry", 193)["value"].as_u64().unwrap();
    let sizes = Process::spawn(Command::new("arm-none-eabi-size").arg(&image)).finish().stdout;
    let flash: u64 = sizes.split_whitespace().find_map(|word| word.parse().ok()).unwrap();
    println!("the C example on a Cortex-M4: flash {flash}, peak stack {stack}");
    assert!(flash <= FLASH_BYTES && stack + (4 << 10) <= STACK_BYTES, "it has outgrown the manual");
}
