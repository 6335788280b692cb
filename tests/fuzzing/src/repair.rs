//! A listener hears a file's true blocks and repairs in any order, among frames that are spoilt or forged.
//!
//! It must never give a wrong file for want of a check, and must give the right one once the true frames
//! are enough.

use pacsat::{Collector, Heard};
use pacsat_link::{Frame, Pid};
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::broadcast::{
    Block, Coded, EVERYONE, FILE_PID, Group, Interpolation, Need, REPAIR_PID, Repair,
};
use pacsat_mailbox::header::{Draft, Tally, pfh};

use crate::board::BOARD;
use crate::script::{Step, choices, join, steps};

const BLOCK_LEN: usize = Group::BLOCK_LEN as usize;
const BLOCKS: u8 = 6;
const SIZE: usize = BLOCKS as usize * BLOCK_LEN - 100;

/// A header that no mailbox has stamped has this number.
const NUMBER: FileNumber = FileNumber(0);

choices! {
    Action {
        /// True bytes, from any offset and of any length.
        Block,
        Repair,
        /// A true repair with some of its bytes overwritten, and its CRC mended.
        SpoiltRepair,
        /// The rest of the step, as it is.
        Anything,
        Restart,
    }
}

fn file() -> Vec<u8> {
    let mut header = [0; 500];
    let len = pfh::write(&Draft::default(), &mut header).unwrap();
    let body = pacsat_simulation::incompressible(1, SIZE - len);
    let mut draft = Draft::default();
    draft.body = Tally::of(&body);
    pfh::write(&draft, &mut header).unwrap();
    [&header[..len], &body].concat()
}

fn repair(file: &[u8], index: u8) -> Vec<u8> {
    let (mut padded, mut data, mut check) = (file.to_vec(), [0; BLOCK_LEN], Group::check());
    padded.resize(usize::from(BLOCKS) * BLOCK_LEN, 0);
    check.update(&padded);
    let interpolation = Interpolation::new(0..BLOCKS);
    for (factor, block) in interpolation.factors(Repair::point(index)).zip(padded.chunks(BLOCK_LEN))
    {
        Interpolation::add(&mut data, factor, block);
    }
    let (check, mut info) = (check.finalize(), Vec::new());
    Coded::Repair(Repair {
        number: NUMBER,
        group: Group(0),
        blocks: BLOCKS,
        index,
        check,
        data: &data,
    })
    .emit(&mut info);
    info
}

fn spoilt(mut info: Vec<u8>, step: Step<'_>) -> Vec<u8> {
    info.truncate(info.len() - 2);
    step.overwrite(&mut info);
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).checksum(&info);
    [&info[..], &crc.to_be_bytes()].concat()
}

/// Says whether the frame completed the file.
fn hear(collector: &mut Collector, file: &[u8], pid: Pid, info: &[u8]) -> bool {
    let mut is_whole = false;
    let report = |_, heard: &Heard| {
        if let Heard::File(heard) = heard {
            assert!(heard.bytes() == file, "a wrong file");
            is_whole = true;
        }
        Ok(())
    };
    collector.hear_all(&Frame::datagram(BOARD, EVERYONE, pid, info), report).unwrap();
    is_whole
}

pub(crate) fn run(input: &[u8]) {
    let (file, folder) = (file(), tempfile::tempdir().unwrap());
    let mut collector = Collector::open(folder.path()).unwrap();
    for mut step in steps(input) {
        let (pid, info) = match step.pick(Action::ALL) {
            Action::Block => {
                let (offset, len) = (usize::from(step.short()) % SIZE, usize::from(step.byte()));
                let (data, mut info) = (&file[offset..SIZE.min(offset + len)], Vec::new());
                let offset = offset.try_into().unwrap();
                Block { number: NUMBER, file_type: 0, offset, is_last: false, data }
                    .emit(&mut info);
                (FILE_PID, info)
            }
            Action::Repair => (REPAIR_PID, repair(&file, step.byte() % Group::BLOCKS)),
            Action::SpoiltRepair => {
                (REPAIR_PID, spoilt(repair(&file, step.byte() % Group::BLOCKS), step))
            }
            Action::Anything => (REPAIR_PID, step.rest().into()),
            Action::Restart => {
                collector = Collector::open(folder.path()).unwrap();
                continue;
            }
        };
        if let Some(need) = Need::parse(&info) {
            let mut again = Vec::new();
            need.emit(&mut again);
            assert_eq!(Need::parse(&again), Some(need));
        }
        if hear(&mut collector, &file, pid, &info) {
            return;
        }
    }
    // The first set may hold a wrong one, and be dropped for it.
    let mut indexes = 0..2 * BLOCKS + 1;
    assert!(indexes.any(|index| hear(&mut collector, &file, REPAIR_PID, &repair(&file, index))));
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let block = |offset: u16, len: u8| Action::Block.with(&[&offset.to_le_bytes(), &[len]]);
    let repair = |index: u8| Action::Repair.with(&[&[index]]);
    let spoilt = |index: u8, at: u8| Action::SpoiltRepair.with(&[&[index, at, 0, 1]]);
    let sessions = [
        vec![
            block(0, 240),
            block(240, 240),
            repair(0),
            Action::Restart.with(&[]),
            block(960, 240),
            repair(9),
        ],
        vec![
            block(100, 244),
            block(588, 244),
            block(1076, 244),
            repair(1),
            spoilt(2, 50),
            repair(3),
            repair(127),
        ],
        vec![
            repair(5),
            spoilt(6, 5),
            spoilt(7, 7),
            spoilt(8, 9),
            Action::Restart.with(&[]),
            repair(5),
        ],
        vec![
            Action::Anything.with(&[b"N\x01\0\0\0\x0A\0\0\x02\x03"]),
            Action::Anything.with(&[b"C\x78\xA7"]),
        ],
    ];
    sessions.iter().map(|steps| join(steps)).collect()
}
