//! Installing, trying and confirming an image, with the power cut at every erase and write.

use std::time::Duration;

use pacsat_flight::command::{Command, Status};
use pacsat_flight::update::{Identity, Slot, Spare, pack};
use pacsat_link::Radio;
use pacsat_mailbox::UnixTime;
use pacsat_storage::MemoryStore;

use super::computer::{Computer, name};
use super::flash::{Image, Silicon, Tear, record_of, start_of};

const TEARS: [Tear; 7] = [
    Tear::Nothing,
    Tear::FirstBytes(3),
    Tear::FirstBytes(27),
    Tear::Scattered(128),
    Tear::Scattered(250),
    Tear::Barely(4),
    Tear::All,
];

fn small(seed: u64) -> Image {
    Image::new(seed, 1500)
}

pub(super) fn new_computer() -> Computer {
    let silicon = Silicon::with_factory_image(&small(0));
    Computer::start(silicon, &MemoryStore::default(), Radio::new(None))
}

fn on_trial(mut computer: Computer, image: &Image) -> Computer {
    computer.upload_and_boot(&image.file()).unwrap();
    assert!(computer.run());
    let mut computer = computer.after_reset();
    assert!(runs(&computer, image) && computer.state().seconds_left == 86_400);
    computer
}

fn updated(computer: Computer, image: &Image) -> Computer {
    let mut computer = on_trial(computer, image);
    computer.order(Command::ConfirmSoftware { id: image.id() }, &[]).unwrap();
    computer
}

fn runs(computer: &Computer, image: &Image) -> bool {
    computer.silicon().holds(computer.slot, image)
}

/// Each computer, with the seed of the image that it runs. Their spare slots hold nothing, the
/// factory image, an older update, and an image that was rolled back.
fn histories() -> [(Computer, u64); 4] {
    let once = updated(new_computer(), &small(1));
    let twice = updated(once.after_reset(), &small(2));
    let rolled_back = on_trial(once.after_reset(), &small(3)).after_reset();
    [(new_computer(), 0), (once, 1), (twice, 2), (rolled_back, 1)]
}

#[test]
fn a_cut_at_any_step_of_an_installation_leaves_the_old_image_and_the_next_try_works() {
    let new = small(9);
    for (mut before, old) in histories() {
        before.order(Command::UploadSoftware { name: name("new") }, &new.file()).unwrap();
        // Two erases, six blocks and the record.
        for (step, tear) in (0..9).flat_map(|step| TEARS.map(|tear| (step, tear))) {
            let mut computer = before.after_reset();
            computer.silicon().cut = Some((step, tear));
            computer.order(Command::BootOs { name: name("new") }, &[]).unwrap();
            assert!(!computer.run() && computer.silicon().is_off, "{step} is past the end");

            // In a brown-out the RAM may keep its note.
            assert!(runs(&computer.after_reset(), &small(old)), "{step}, {tear:?}");
            let mut computer = computer.after_power_cut();
            assert!(runs(&computer, &small(old)) && computer.state().is_confirmed);
            let computer = on_trial(computer, &new);
            assert!(runs(&computer.after_reset(), &small(old)), "{step}, {tear:?}");
        }
        before.order(Command::BootOs { name: name("new") }, &[]).unwrap();
        before.silicon().operations = 0;
        assert!(before.run() && before.silicon().operations == 9, "a step was never cut");
        assert!(runs(&before.after_power_cut(), &small(old)));
    }
}

#[test]
fn a_cut_at_any_erase_for_the_largest_image_leaves_the_old_one() {
    let (old, new) = (Image::new(1, 384 << 10), Image::new(2, 384 << 10));
    let before = updated(new_computer(), &old);
    for step in [0, 1, 2, 3, 4, 3 + 1536, 4 + 1536] {
        let mut computer = before.after_reset();
        computer.silicon().cut = Some((step, Tear::Scattered(128)));
        computer.upload_and_boot(&new.file()).unwrap();
        assert!(!computer.run() && computer.silicon().is_off);
        assert!(runs(&computer.after_power_cut(), &old), "{step}");
    }
}

#[test]
fn a_cut_confirmation_leaves_one_image_or_the_other_and_never_a_trial() {
    let new = small(9);
    for tear in TEARS {
        for (before, old) in histories() {
            let mut computer = on_trial(before, &new);
            computer.silicon().cut = Some((0, tear));
            computer.order(Command::ConfirmSoftware { id: new.id() }, &[]).unwrap_err();
            let is_marked =
                &computer.silicon().flash[record_of(computer.slot) + 28..][..4] == b"GOOD";
            let mut computer = computer.after_power_cut();
            assert!(runs(&computer, &small(if is_marked { 9 } else { old })), "{tear:?}");
            assert!(computer.state().is_confirmed);
            assert!(runs(&updated(computer, &small(8)).after_power_cut(), &small(8)));
        }
    }
}

#[test]
fn a_confirmed_image_outlasts_resets_and_its_deadline() {
    let mut computer = new_computer();
    for (seed, slot) in [(1, Slot::B), (2, Slot::A), (3, Slot::B)] {
        computer = updated(computer, &small(seed));
        computer.order(Command::ConfirmSoftware { id: small(seed).id() }, &[]).unwrap();
        computer.uart.uptime = Duration::from_secs(100_000);
        assert!(!computer.run());
        for mut later in [computer.after_reset(), computer.after_power_cut()] {
            assert!(later.slot == slot && runs(&later, &small(seed)));
            assert!(!later.news().iter().any(|line| line.contains("went back")));
        }
    }
}

#[test]
fn the_deadline_brings_the_old_image_back_and_the_log_says_so() {
    let mut computer = new_computer();
    computer.order(Command::UploadSoftware { name: name("new") }, &small(1).file()).unwrap();
    computer.order(Command::TrySoftware { name: name("new"), minutes: 10 }, &[]).unwrap();
    assert!(computer.run());
    let mut computer = computer.after_reset();
    computer.uart.uptime = Duration::from_secs(599);
    assert!(!computer.run() && runs(&computer, &small(1)));
    computer.uart.uptime = Duration::from_secs(600);
    assert!(computer.run());

    let mut computer = computer.after_reset();
    let state = computer.state();
    assert!(runs(&computer, &small(0)));
    assert_eq!((state.spare, state.spare_id), (Spare::Unconfirmed, small(1).id()));
    let late = computer.order(Command::ConfirmSoftware { id: small(1).id() }, &[]);
    assert_eq!(late, Err(Status::NotRunning));
    let news = [
        "installed a new image",
        "the new image is on trial",
        "the new image was not confirmed in time",
        "went back to the old image",
    ];
    assert_eq!(computer.news(), news);
}

#[test]
fn an_image_on_trial_neither_installs_another_nor_takes_a_time_tagged_confirmation() {
    let mut computer = on_trial(new_computer(), &small(1));
    assert_eq!(computer.upload_and_boot(&small(2).file()), Err(Status::OnTrial));
    let confirm = [&[0x49][..], &small(1).id().to_le_bytes()].concat();
    let scheduled = computer.order(Command::Schedule { time: UnixTime(5) }, &confirm);
    assert_eq!(scheduled, Err(Status::BadArguments));
    assert!(!computer.run() && computer.silicon().operations == 0);
}

#[test]
fn an_unsuitable_image_is_refused_before_anything_is_erased() {
    let (image, mut computer) = (small(1), new_computer());
    for (file, status) in [
        (image.file_for("upsat", [1, 4]), Status::WrongBoard),
        (image.file_for("stm32f405", [0, 4]), Status::OlderFormat),
        (image.file_for("stm32f405", [1, 3]), Status::OlderFormat),
        (image.linked_for(Slot::A), Status::NotAnImage),
        (image.file()[..37].to_vec(), Status::NotAnImage),
        (Image::new(1, (384 << 10) + 1).file(), Status::NotAnImage),
    ] {
        assert_eq!(computer.upload_and_boot(&file), Err(status));
        assert!(!computer.run() && computer.silicon().operations == 0);
    }
    assert_eq!(computer.upload_and_boot(&image.file_for("stm32f405", [2, 5])), Ok(()));
}

#[test]
fn a_file_that_is_wrong_after_its_header_is_never_started() {
    let whole = small(1).file();
    let changed = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    // Cut short, then with a wrong count, offset and byte.
    for file in [whole[..900].to_vec(), changed(38, 255), changed(39, 7), changed(60, !whole[60])] {
        let mut computer = new_computer();
        computer.upload_and_boot(&file).unwrap();
        assert!(!computer.run() && computer.state().spare == Spare::Failed);
        assert_eq!(computer.news(), ["could not install the image: its file is damaged or gone"]);
        assert!(runs(&computer.after_reset(), &small(0)));
    }
}

#[test]
fn a_worn_cell_fails_the_installation() {
    // In the image, in the record, and in the factory record that should have been erased.
    for stuck in [start_of(Slot::A) + 751, record_of(Slot::A) + 9, record_of(Slot::A) + 1] {
        let mut computer = updated(new_computer(), &small(1));
        computer.silicon().stuck = Some(stuck);
        computer.upload_and_boot(&small(2).file()).unwrap();
        assert!(!computer.run());
        assert_eq!(
            computer.news().last().unwrap(),
            "could not install the image: the flash has failed"
        );
        assert!(runs(&computer.after_reset(), &small(1)));
    }
}

#[test]
fn a_flipped_bit_brings_the_other_image_and_with_both_damaged_they_take_turns() {
    let twice = updated(updated(new_computer(), &small(1)), &small(2));
    for at in (0..32).map(|at| record_of(Slot::A) + at).chain([start_of(Slot::A) + 1499]) {
        let computer = twice.after_reset();
        computer.silicon().flash[at] ^= 0x10;
        assert!(runs(&computer.after_reset(), &small(1)), "{at:#x}");
    }
    [Slot::A, Slot::B].iter().for_each(|&slot| twice.silicon().flash[start_of(slot) + 9] ^= 1);
    let mut computer = twice;
    for slot in [Slot::A, Slot::B, Slot::A] {
        computer = computer.after_reset();
        assert_eq!(computer.slot, slot);
    }
    assert!(computer.news().last().unwrap().contains("doubtful"));
    assert!(runs(&updated(computer, &small(3)).after_power_cut(), &small(3)));
}

#[test]
fn an_image_that_has_lost_its_record_runs_whatever_an_installation_left_in_the_other_slot() {
    for step in 1..9 {
        let mut computer = updated(new_computer(), &small(1));
        computer.silicon().operations = 0;
        computer.silicon().cut = Some((step, Tear::All));
        computer.upload_and_boot(&small(2).file()).unwrap();
        assert!(!computer.run());
        computer.silicon().flash[record_of(Slot::B) + 9] ^= 1;

        // If the first hangs, the watchdog gives the second its turn.
        let first = computer.after_power_cut();
        let computer = if first.slot == Slot::B { first } else { first.after_reset() };
        assert!(runs(&computer, &small(1)), "{step}");
        assert!(runs(&updated(computer, &small(3)).after_power_cut(), &small(3)), "{step}");
    }
}

#[test]
fn an_image_that_failed_its_trial_does_not_stay_when_the_confirmed_one_is_damaged() {
    let computer = on_trial(updated(new_computer(), &small(1)), &small(2)).after_reset();
    computer.silicon().flash[start_of(Slot::B) + 9] ^= 1;
    let mut confirmed = computer.after_reset();
    assert_eq!((confirmed.slot, confirmed.state().seconds_left), (Slot::B, 0));

    let mut failed = confirmed.after_reset();
    assert!(runs(&failed, &small(2)) && !failed.run());
    failed.uart.uptime = Duration::from_secs(86_400);
    assert!(failed.run() && failed.after_reset().slot == Slot::B);
}

#[test]
fn with_no_store_only_a_trial_is_ended_by_command() {
    for (mut computer, result) in
        [(on_trial(new_computer(), &small(1)), Ok(vec![])), (new_computer(), Err(Status::NoRoom))]
    {
        computer.card.fail_after(0);
        assert_eq!(computer.order(Command::BootRom, &[]), result);
    }
}

#[test]
fn packing_gives_the_documented_file() {
    let (image, mut file) = (small(1), Vec::new());
    let identity = Identity::new("stm32f405", 1, 4);
    let header = pack(identity, &image.linked_for(Slot::A), |at| at % 100 == 2, &mut file);
    assert!(header.unwrap().id() == image.id() && file == image.file());
}
