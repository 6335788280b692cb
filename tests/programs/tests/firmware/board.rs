//! The firmware in QEMU, and what it takes of the board.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use pacsat_programs::{
    Ground, Home, MAILBOX_CALL, Outcome, PATIENCE, Process, ReservedPort, wait_for, wait_until,
};

use crate::debugger::{divert, resting_stack_pointer};

pub(crate) const KEY: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../firmware");
const CARD: &str = "card.img";

/// For work to come, and for paths that no test takes.
const SPARE_STACK: usize = 6 << 10;
/// The most stack that any work takes below the main loop. QEMU's STM32F405 has no card, so it
/// cannot do that work, and must show instead that it has the room.
const DEEPEST_WORK: usize = 12_928;
const LM3S6965_FLASH_BUDGET: usize = 254 << 10;
const RAM_START: usize = 0x2000_0000;
const PAINT: u8 = 0xCC;

/// A built image.
pub(crate) struct Image {
    board: &'static str,
    pub(crate) path: PathBuf,
    ram: usize,
    flash_budget: usize,
}

pub(crate) static LM3S6965: LazyLock<Image> = LazyLock::new(|| {
    // Cargo puts every image of a board in one place, and this one must be the last.
    LazyLock::force(&PACED);
    Image::build("lm3s6965evb", "thumbv7m-none-eabi", 64 << 10, LM3S6965_FLASH_BUDGET)
});
/// For 9600 bit/s at full duplex and, if the whole table is wanted, at half duplex.
pub(crate) static PACED: LazyLock<(Image, Option<Image>)> = LazyLock::new(|| {
    let half_duplex = std::env::var_os("PACSAT_WHOLE_TABLE").map(|_| Image::paced(false));
    (Image::paced(true), half_duplex)
});
pub(crate) static STM32F405: LazyLock<Image> =
    LazyLock::new(|| Image::build("stm32f405", "thumbv7em-none-eabihf", 128 << 10, 384 << 10));

fn provisioned(script: &str) -> Command {
    let mut command = Command::new(Path::new(FOLDER).join(script));
    command
        .env("PACSAT_CALLSIGN", MAILBOX_CALL)
        .env("PACSAT_CONTROL_CALLSIGN", "N0CTL")
        .env("PACSAT_CONTROL_KEY", KEY)
        // QEMU has no crystal, so this tries the fallback.
        .env("PACSAT_CRYSTAL_MHZ", "12")
        .env_remove("PACSAT_FULL_DUPLEX")
        .env_remove("PACSAT_BIT_RATE");
    command
}

impl Image {
    fn build(board: &'static str, target: &str, ram: usize, flash_budget: usize) -> Self {
        let mut build = Process::spawn(provisioned("cargo-for").args([
            board,
            "build",
            "--features",
            "msg2,ecss",
        ]));
        build.finish_within(Duration::from_secs(1800)).assert_exit(0);
        Self {
            board,
            path: format!("{FOLDER}/target/{target}/release/pacsat-firmware").into(),
            ram,
            flash_budget,
        }
    }

    /// With no features, so that cargo keeps it apart from the usual image and rebuilds neither.
    fn paced(is_full_duplex: bool) -> Self {
        let mut command = provisioned("cargo-for");
        command
            .env("PACSAT_BIT_RATE", "9600")
            .env("PACSAT_FULL_DUPLEX", is_full_duplex.to_string());
        let mut build = Process::spawn(command.args(["lm3s6965evb", "build"]));
        build.finish_within(Duration::from_secs(1800)).assert_exit(0);
        let built = Path::new(FOLDER).join("target/thumbv7m-none-eabi/release/pacsat-firmware");
        let path = built.with_file_name(if is_full_duplex { "full-duplex" } else { "half-duplex" });
        fs::copy(built, &path).unwrap();
        Self { board: "lm3s6965evb", path, ram: 64 << 10, flash_budget: LM3S6965_FLASH_BUDGET }
    }

    pub(crate) fn assert_fits_flash(&self) {
        let (flash, _) = self.sizes();
        assert!(flash <= self.flash_budget, "{} takes {flash} bytes of flash", self.board);
    }

    /// The bytes of flash, and of RAM for statics.
    fn sizes(&self) -> (usize, usize) {
        let outcome = Process::spawn(Command::new("size").arg(&self.path)).finish();
        let words = outcome.assert_exit(0).stdout.split_whitespace();
        let numbers: Vec<usize> = words.filter_map(|word| word.parse().ok()).collect();
        let [text, data, bss, ..] = numbers[..] else { panic!("{outcome:?}") };
        (text + data, data + bss)
    }

    /// The first word of the vector table is where the stack begins.
    fn stack_size(&self, board: &Board) -> usize {
        let top = u32::from_le_bytes(board.memory(0, 4).try_into().unwrap());
        usize::try_from(top).unwrap() - RAM_START
    }
}

/// An emulated board with its card.
pub(crate) struct Board {
    qemu: Option<Process>,
    image: &'static Image,
    port: ReservedPort,
    pub(crate) msg2: ReservedPort,
    pub(crate) ecss: ReservedPort,
    home: Home,
}

impl Board {
    pub(crate) fn build_images() {
        LazyLock::force(&LM3S6965);
        LazyLock::force(&STM32F405);
    }

    pub(crate) fn switched_off(image: &'static Image) -> Self {
        // A build that came later would hold cargo's lock while `run-qemu` waits for it.
        Self::build_images();
        let [port, msg2, ecss] = [(); 3].map(|()| ReservedPort::any());
        Self { qemu: None, image, port, msg2, ecss, home: Home::empty() }
    }

    pub(crate) fn with_blank_card() -> Self {
        let mut board = Self::switched_off(&LM3S6965);
        board.switch_on();
        board.wait_to_hear("Open");
        board
    }

    pub(crate) fn card(&self) -> PathBuf {
        self.home.path(CARD)
    }

    pub(crate) fn insert_card_that_begins(&self, contents: &[u8]) {
        self.home.write(CARD, contents);
        File::options().write(true).open(self.card()).unwrap().set_len(64 << 20).unwrap();
    }

    pub(crate) fn switch_on(&mut self) {
        let [port, msg2, ecss] =
            [&self.port, &self.msg2, &self.ecss].map(|port| port.address().port().to_string());
        let lines = [("PACSAT_MSG2_PORT", msg2), ("PACSAT_ECSS_PORT", ecss)];
        self.launch(provisioned("run-qemu").envs(lines).arg(self.card()).arg(port));
    }

    /// Boots the image as it is, where `run-qemu` would build the usual one.
    pub(crate) fn with_image(image: &'static Image) -> Self {
        let mut board = Self::switched_off(image);
        board.insert_card_that_begins(&[]);
        let card = format!("if=sd,format=raw,file={}", board.card().display());
        board.switch_on_with(image.board, &image.path, &["-drive", &card]);
        board
    }

    /// In the board's own folder.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.home.path(name)
    }

    /// The socket of QEMU's GDB stub.
    pub(crate) fn debugger(&self) -> PathBuf {
        self.path("gdb")
    }

    pub(crate) fn switch_on_without_card(&mut self, machine: &str) {
        self.switch_on_with(machine, &self.image.path, &[]);
    }

    pub(crate) fn switch_on_with(&mut self, machine: &str, kernel: &Path, options: &[&str]) {
        let radio = format!("tcp:{},server=on,wait=off,nodelay=on", self.address());
        self.launch(
            Command::new("qemu-system-arm")
                .args(["-machine", machine, "-display", "none", "-nic", "none"])
                .args(["-serial", &radio, "-kernel"])
                .arg(kernel)
                .args(options),
        );
    }

    fn launch(&mut self, qemu: &mut Command) {
        let monitor = format!("unix:{},server=on,wait=off", self.home.path("monitor").display());
        let stub = format!("unix:{},server=on,wait=off", self.debugger().display());
        qemu.args(["-monitor", &monitor, "-gdb", &stub]);
        self.qemu = Some(Process::spawn(qemu.stdin(Stdio::null())));
    }

    /// Makes the processor leave the firmware for these Thumb instructions.
    pub(crate) fn divert(&self, code: &[u16]) {
        divert(&self.debugger(), code);
    }

    /// Kills QEMU.
    pub(crate) fn cut_power(&mut self) {
        self.qemu = None;
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.port.address()
    }

    /// Listens on the radio, which has room for one client at a time.
    #[track_caller]
    pub(crate) fn wait_to_hear(&self, phrase: &str) {
        self.wait_to_hear_within(phrase, PATIENCE);
    }

    #[track_caller]
    pub(crate) fn wait_to_hear_within(&self, phrase: &str, limit: Duration) {
        let mut radio = wait_for("QEMU", PATIENCE, || TcpStream::connect(self.address()).ok());
        radio.set_read_timeout(Some(limit)).unwrap();
        let (mut heard, mut bytes) = (String::new(), [0; 4096]);
        wait_until(phrase, limit, || {
            let length = radio.read(&mut bytes).unwrap();
            heard += &String::from_utf8_lossy(&bytes[..length]);
            heard.contains(phrase)
        });
    }

    /// Sends a signed command.
    pub(crate) fn admin(&self, words: &[&str]) -> Outcome {
        let operator = Ground::new("N0CTL", self.address());
        operator.home().write("key", KEY);
        operator.run(&[&["admin", "--key-file", "key"], words].concat())
    }

    /// Prints the figures of the run so far, and fails if they are over budget.
    #[track_caller]
    pub(crate) fn assert_within_budget(&self, workload: &str) {
        let Image { board, ram, flash_budget, .. } = self.image;
        let (flash, statics) = self.image.sizes();
        let stack = self.memory(RAM_START, self.image.stack_size(self));
        let spare = stack.iter().take_while(|&&byte| byte == PAINT).count();
        let peak = stack.len() - spare;
        let free_at_rest = resting_stack_pointer(&self.debugger()) - RAM_START;
        let at_rest = stack.len() - free_at_rest;
        println!(
            "{board}, {workload}: flash {flash}, statics {statics}, stack at rest {at_rest}, peak stack {peak}, RAM {} of {ram}",
            statics + peak
        );
        assert!(flash <= *flash_budget && statics + stack.len() <= *ram, "the image is too large");
        assert!(spare >= SPARE_STACK, "only {spare} bytes of stack were never used");
        assert!(free_at_rest >= DEEPEST_WORK + SPARE_STACK, "no room for the deepest work");
        assert!(peak - at_rest <= DEEPEST_WORK, "work went {} bytes deep", peak - at_rest);
    }

    pub(crate) fn memory(&self, address: usize, length: usize) -> Vec<u8> {
        let dump = self.home.path("dump");
        let mut monitor = UnixStream::connect(self.home.path("monitor")).unwrap();
        writeln!(monitor, "memsave {address:#x} {length} {dump:?}").unwrap();
        let whole = || fs::read(&dump).ok().filter(|bytes| bytes.len() == length);
        let bytes = wait_for("QEMU to save its memory", PATIENCE, whole);
        fs::remove_file(dump).unwrap();
        bytes
    }
}
