//! The loader of the STM32F405 in QEMU, whose flash cannot be written and which has no watchdog.
//!
//! So each test lays the flash out as an installation would, from `docs/updates.md`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;

use pacsat_programs::wire::zip::crc;
use pacsat_programs::{Ground, PATIENCE, sample, wait_until};
use serde_json::Value;

use crate::board::{Board, KEY, STM32F405};
use crate::debugger::write_and_run;

const SLOT_A: usize = 0x2_0000;
const SLOT_B: usize = 0x8_0000;
const RECORD_B: usize = 0x8000;

const NOTE: usize = 0x2001_FFF8;
const ROLLED_BACK: u32 = 1;
const TRY_B: u32 = 3;
const TRYING_B: u32 = 5;

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

/// The flash as a programmer leaves it: each loaded segment of the ELF file at its address.
fn factory_flash() -> Vec<u8> {
    let (elf, mut flash) = (fs::read(&STM32F405.path).unwrap(), vec![0xFF; 1 << 20]);
    for header in elf[word(&elf, 28) as usize..].chunks(32).take(elf[44].into()) {
        let [kind, offset, address, len] = [0, 4, 12, 16].map(|at| word(header, at) as usize);
        if kind == 1 && len > 0 {
            flash[address - 0x0800_0000..][..len].copy_from_slice(&elf[offset..][..len]);
        }
    }
    flash
}

fn update_file() -> Vec<u8> {
    let (ground, elf) = (Ground::with_defaults(), STM32F405.path.to_str().unwrap());
    ground.run(&["admin", "software", "pack", elf, "update"]).assert_exit(0);
    ground.home().read("update")
}

/// The image for slot B, and its id.
fn unpacked() -> (Vec<u8>, u32) {
    let file = update_file();
    let (len, mut rest, mut image) = (word(&file, 26) as usize, &file[38..], Vec::new());
    while let Some((&count, more)) = rest.split_first() {
        let ((offsets, more), start) = (more.split_at(count.into()), image.len());
        let block;
        (block, rest) = more.split_at(256.min(len - start));
        image.extend_from_slice(block);
        offsets.iter().for_each(|&at| image[start + usize::from(at)] += 6);
    }
    assert_eq!(crc(&image), word(&file, 34));
    (image, word(&file, 30))
}

fn flash_with((image, id): &(Vec<u8>, u32), trial_seconds: u32, confirmation: &[u8]) -> Vec<u8> {
    let (mut flash, mut record) = (factory_flash(), b"IMG1".to_vec());
    let words = [*id, image.len().try_into().unwrap(), crc(image), 1, trial_seconds];
    record.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    record.extend(crc(&record).to_le_bytes());
    record.extend(confirmation);
    flash[RECORD_B..][..record.len()].copy_from_slice(&record);
    flash[SLOT_B..][..image.len()].copy_from_slice(image);
    flash
}

/// The note goes in through the debugger, since QEMU would write any other again at each reset.
fn start(flash: &[u8], note: u32) -> Board {
    let mut board = Board::switched_off(&STM32F405);
    let [image, log] = ["flash", "log"].map(|name| board.path(name));
    fs::write(&image, flash).unwrap();
    let options = ["-S", "-d", "unimp", "-D", log.to_str().unwrap()];
    board.switch_on_with("netduinoplus2", &image, &options);
    write_and_run(&board.debugger(), NOTE.try_into().unwrap(), &[note, note ^ 0x4C4F_4144]);
    board
}

fn wait_for_note(board: &Board, note: u32) {
    wait_until("the loader's note", PATIENCE, || word(&board.memory(NOTE, 4), 0) == note);
}

fn status(board: &Board) -> Value {
    board.wait_to_hear("CLOSED");
    board.admin(&["--json", "software", "status"]).json()
}

fn reset(board: &Board) {
    let mut monitor = UnixStream::connect(board.path("monitor")).unwrap();
    monitor.set_read_timeout(Some(PATIENCE)).unwrap();
    writeln!(monitor, "system_reset").unwrap();
    // The second line is the echo of the command.
    BufReader::new(monitor).split(b'\n').nth(1).unwrap().unwrap();
}

#[test]
#[ignore = "needs QEMU"]
fn an_image_on_trial_runs_until_a_reset() {
    let update = unpacked();
    let board = start(&flash_with(&update, 86_400, b""), TRY_B);
    let trial = status(&board);
    assert!(trial["slot"] == "B" && trial["confirmed"] == false, "{trial}");
    assert_eq!(trial["id"], format!("{:08x}", update.1));
    reset(&board);
    wait_for_note(&board, ROLLED_BACK);
    let after = status(&board);
    assert!(after["slot"] == "A" && after["spare"] == "unconfirmed", "{after}");
    board.admin(&["software", "confirm"]).assert_exit(1).assert_says("no image is on trial");
}

#[test]
#[ignore = "needs QEMU"]
fn an_image_on_trial_gives_way_at_its_deadline() {
    // QEMU's clock is ten times as fast as the one that the image falls back on.
    let board = start(&flash_with(&unpacked(), 20, b""), TRY_B);
    wait_for_note(&board, TRYING_B);
    wait_for_note(&board, ROLLED_BACK);
    assert_eq!(status(&board)["slot"], "A");
}

#[test]
#[ignore = "needs QEMU"]
fn an_image_that_hangs_at_once_has_the_watchdog_running() {
    // A stack pointer, a reset vector, and a branch to itself.
    let hang = [0x2000_1000_u32, 0x0808_0009, 0xE7FE].map(u32::to_le_bytes).concat();
    let board = start(&flash_with(&(hang, 1), 60, b""), TRY_B);
    wait_for_note(&board, TRYING_B);
    let log = fs::read_to_string(board.path("log")).unwrap();
    // QEMU gives the watchdog's address two names.
    let mut writes = log.lines().filter(|it| it.starts_with("IWDG") || it.starts_with("I2S2ext"));
    assert!(writes.any(|line| line.contains("offset 0x000, value 0x0000cccc")), "{log}");
    reset(&board);
    assert_eq!(status(&board)["slot"], "A");
}

#[test]
#[ignore = "needs QEMU"]
fn a_confirmed_image_needs_nothing_of_the_other_slot_and_gives_way_if_it_is_damaged() {
    let mut flash = flash_with(&unpacked(), 1, b"GOOD");
    let mut alone = flash.clone();
    alone[SLOT_A..SLOT_B].fill(0xFF);
    let kept = status(&start(&alone, 0));
    assert!(kept["slot"] == "B" && kept["confirmed"] == true, "{kept}");
    flash[SLOT_B + 100_000] ^= 1;
    assert_eq!(status(&start(&flash, 0))["slot"], "A");
}

#[test]
#[ignore = "needs the ARM tools"]
fn an_update_file_does_not_hold_the_key_and_other_files_are_not_packed() {
    let digits = |at: usize| u8::from_str_radix(&KEY[at..at + 2], 16).unwrap();
    let key = Vec::from_iter((0..64).step_by(2).map(digits));
    assert_eq!(factory_flash()[0x3FE0..0x4000], key);
    assert!(!unpacked().0.windows(16).any(|bytes| key.ends_with(bytes)));

    let (ground, elf) = (Ground::with_defaults(), fs::read(&STM32F405.path).unwrap());
    let mut leaking = elf.clone();
    let start = &factory_flash()[SLOT_A..][..32];
    let at = elf.windows(32).position(|bytes| bytes == start).unwrap();
    leaking[at + 5000..][..32].copy_from_slice(&key);
    for (file, cause) in
        [(&b"73"[..], "ELF"), (&elf[..elf.len() / 2], "ELF"), (&leaking, "control key")]
    {
        ground.home().write("file", file);
        let outcome = ground.run(&["admin", "software", "pack", "file", "update"]);
        outcome.assert_exit(2).assert_says(cause);
    }
}

#[test]
#[ignore = "needs QEMU"]
fn a_board_with_no_loader_stores_an_upload_and_says_that_it_cannot_try_it() {
    let board = Board::with_blank_card();
    let file = board.path("software");
    fs::write(&file, sample::incompressible(5000, 1)).unwrap();
    board.admin(&["software", "upload", "new", file.to_str().unwrap()]).assert_exit(0);
    assert!(board.admin(&["software", "list"]).stdout.contains("new: 5000 bytes"));
    let boot = board.admin(&["software", "boot", "new", "--trial-minutes", "5"]);
    boot.assert_exit(1).assert_says("no loader");
    board.assert_within_budget("a software upload");
}
