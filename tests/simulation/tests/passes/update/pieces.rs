//! The commands that upload software in pieces.

use pacsat_flight::command::{Command, Status};
use pacsat_simulation::incompressible;
use sha2::{Digest, Sha256};

use super::computer::{Computer, name};
use super::trials::new_computer;

fn held(result: Result<Vec<u8>, Status>) -> Result<u32, Status> {
    result.map(|bytes| u32::from_le_bytes(bytes.try_into().unwrap()))
}

fn begin(computer: &mut Computer, text: &str, software: &[u8]) -> Result<u32, Status> {
    let len = u32::try_from(software.len()).unwrap().to_le_bytes();
    let tail = [&len[..], &Sha256::digest(software)].concat();
    held(computer.order(Command::BeginSoftware { name: name(text) }, &tail))
}

fn add(computer: &mut Computer, offset: u32, piece: &[u8]) -> Result<u32, Status> {
    held(computer.order(Command::AddSoftware { offset }, piece))
}

fn store(computer: &mut Computer, text: &str, software: &[u8]) {
    computer.order(Command::UploadSoftware { name: name(text) }, software).unwrap();
}

#[test]
fn a_card_that_fails_at_any_write_loses_neither_the_old_software_nor_an_answered_piece() {
    let software = incompressible(1, 1200);
    for writes in 0.. {
        let mut computer = new_computer();
        store(&mut computer, "os", b"old");
        computer.card.fail_after(writes);
        let mut result = begin(&mut computer, "os", &software);
        let mut answered = 0;
        while let Ok(offset @ ..1200) = result {
            answered = offset;
            result = add(&mut computer, offset, &software[offset as usize..][..400]);
        }
        let mut computer = computer.after_power_cut();
        let listing = computer.listing();
        assert!(listing[0] == "os: 3 bytes" || listing == ["os: 1200 bytes"], "{listing:?}");
        let offset = begin(&mut computer, "os", &software).unwrap();
        assert!(offset >= answered);
        if offset < 1200 {
            assert_eq!(add(&mut computer, offset, &software[offset as usize..]), Ok(1200));
        }
        assert_eq!(computer.listing(), ["os: 1200 bytes"]);
        if result.is_ok() {
            return assert!(writes > 10);
        }
    }
}

#[test]
fn pieces_that_do_not_belong_change_nothing() {
    let mut computer = new_computer();
    assert_eq!(add(&mut computer, 0, b"ab"), Err(Status::NotFound));
    assert_eq!(begin(&mut computer, "os", b""), Err(Status::BadArguments));
    assert_eq!(begin(&mut computer, "os", b"abcd"), Ok(0));
    for offset in [0, 0, 3, u32::MAX] {
        assert_eq!(add(&mut computer, offset, b"ab"), Ok(2));
    }
    assert_eq!(add(&mut computer, 2, b"cde"), Err(Status::BadArguments));
    assert_eq!(computer.listing(), ["os: 2 of 4 bytes"]);
    assert_eq!(computer.order(Command::BootOs { name: name("os") }, &[]), Err(Status::NotFound));
    assert_eq!(add(&mut computer, 2, b"XY"), Err(Status::WrongDigest));
    assert!(computer.listing().is_empty());
}

#[test]
fn an_unfinished_upload_gives_way_to_another_or_to_a_deletion() {
    let mut computer = new_computer();
    let half_upload = |computer: &mut Computer, software: &[u8]| {
        assert_eq!(begin(computer, "os", software), Ok(0));
        assert_eq!(add(computer, 0, &software[..2]), Ok(2));
    };
    half_upload(&mut computer, b"abcd");
    half_upload(&mut computer, b"efgh");
    store(&mut computer, "other", b"xyz");
    assert_eq!(computer.listing(), ["other: 3 bytes"]);
    half_upload(&mut computer, b"efgh");
    computer.order(Command::DeleteSoftware { name: name("os") }, &[]).unwrap();
    assert_eq!(computer.listing(), ["other: 3 bytes"]);
}

#[test]
fn with_every_place_taken_only_a_replacement_is_accepted() {
    let mut computer = new_computer();
    (0..8).for_each(|index| store(&mut computer, &index.to_string(), b"x"));
    assert_eq!(begin(&mut computer, "8", b"new"), Err(Status::NoRoom));
    assert_eq!(begin(&mut computer, "5", b"new"), Ok(0));
    assert_eq!(add(&mut computer, 0, b"new"), Ok(3));
    assert_eq!(computer.listing()[5], "5: 3 bytes");
}
