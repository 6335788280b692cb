//! Two links with small buffers of their own, and one buffer to share.

use pacsat_link::*;

use crate::script::{PARTNER, Scripted};

type Small = Scripted<2, 288, 512>;

const FIRST: Address = Address::constant("N0CALL", 0);
const SECOND: Address = Address::constant("N0TWO", 0);

fn with_one_buffer() -> Small {
    let mut script = Small::idle();
    assert!(script.endpoint.add_shared_buffer(vec![0; 4096].leak()));
    script
}

fn hear_from(script: &mut Small, peer: Address, text: &str) {
    let was_extended = script.is_extended;
    (script.peer, script.is_extended) = (peer, was_extended && peer == FIRST);
    script.hear(text);
    (script.peer, script.is_extended) = (FIRST, was_extended);
    script.events();
}

/// Gives these stations' links all the data that they want, and says how many frames each has.
fn fill<const N: usize>(script: &mut Small, stations: [Address; N]) -> [usize; N] {
    let mut frames = [0; N];
    for _ in 0..2 {
        script.endpoint.handle_timeouts(script.now);
        for (_, link) in script.endpoint.links() {
            let Some(index) = stations.iter().position(|&it| it == link.route().remote) else {
                continue;
            };
            while link.wants_data() {
                link.send(&[0; MAX_PAYLOAD]);
            }
            frames[index] = link.unacknowledged_frames();
        }
    }
    frames
}

/// The first station has the buffer and a whole window in flight. The second has one frame.
fn competing() -> Small {
    let mut script = with_one_buffer().connected();
    assert_eq!(fill(&mut script, [FIRST]), [7]);
    script.wait(100);
    hear_from(&mut script, SECOND, "SABM P");
    assert_eq!(fill(&mut script, [FIRST, SECOND]), [7, 1]);
    script.wait(100);
    script
}

/// A partner has sent frames 1 to 3, and not frame 0.
fn with_a_gap() -> Small {
    let mut script = with_one_buffer();
    script.hear("SABME P");
    script.is_extended = true;
    script.hear_with("XID P", &PARTNER);
    script.wait(500);
    script.events();
    (1..=3).for_each(|ns| script.hear_with(&format!("I s{ns} r0"), &[ns; MAX_PAYLOAD]));
    script
}

/// The second station takes a frame each second, and the first gives `answer` to each poll. Says
/// after how many seconds the second has the buffer.
fn wait_for_buffer(script: &mut Small, answer: &str) -> Option<u32> {
    (1..300).find(|taken| {
        let sent = script.wait(1000);
        if sent.iter().any(|frame| !frame.starts_with("N0TWO") && frame.ends_with(" P")) {
            hear_from(script, FIRST, answer);
        }
        hear_from(script, SECOND, &format!("RR r{}", taken % 8));
        script.link().send(&[0; MAX_PAYLOAD]);
        fill(script, [SECOND]) == [7]
    })
}

#[test]
fn the_buffer_passes_to_the_link_that_waits_and_back_again() {
    let mut script = competing();
    hear_from(&mut script, FIRST, "RR r3");
    assert_eq!(fill(&mut script, [FIRST, SECOND]), [4, 1]);
    hear_from(&mut script, FIRST, "RR r7 F");
    assert_eq!(fill(&mut script, [FIRST, SECOND]), [1, 7]);
    script.wait(100);
    hear_from(&mut script, SECOND, "RR r7 F");
    assert_eq!(fill(&mut script, [FIRST, SECOND]), [7, 1]);
}

#[test]
fn a_link_that_ends_or_is_reset_gives_the_buffer_back() {
    for ending in ["DISC P", "SABM P"] {
        let mut script = competing();
        script.wait(9000);
        hear_from(&mut script, SECOND, "RR r1 F");
        hear_from(&mut script, FIRST, "RR r1 F");
        hear_from(&mut script, FIRST, ending);
        assert_eq!(fill(&mut script, [SECOND]), [7], "{ending}");
    }
}

#[test]
fn a_station_that_stays_busy_loses_the_buffer_and_its_link() {
    let mut script = competing();
    let seconds = wait_for_buffer(&mut script, "RNR r0 F");
    assert!(seconds.is_some_and(|seconds| (30..=90).contains(&seconds)), "{seconds:?}");
    assert!(
        script.endpoint.links().all(|(_, link)| link.is_open() == (link.route().remote == SECOND))
    );
}

#[test]
fn frames_behind_a_gap_are_kept_in_the_buffer() {
    let mut script = with_a_gap();
    assert_eq!(script.sent(), ["SREJ r0"]);
    script.hear_with("I s0 r0", &[0; MAX_PAYLOAD]);
    assert_eq!(script.link().received(), [0, 1, 2, 3].map(|ns| [ns; MAX_PAYLOAD]).concat());
}

#[test]
fn a_station_that_leaves_a_gap_open_loses_the_buffer_and_keeps_its_link() {
    let mut script = with_a_gap();
    hear_from(&mut script, SECOND, "SABM P");
    assert_eq!(fill(&mut script, [SECOND]), [1]);
    let seconds = wait_for_buffer(&mut script, "RR r0 F");
    assert!(seconds.is_some_and(|seconds| (60..=75).contains(&seconds)), "{seconds:?}");
    script.hear_with("I s0 r0", &[0; MAX_PAYLOAD]);
    assert_eq!(script.link().received(), [0; MAX_PAYLOAD]);
}

#[test]
fn a_station_whose_data_goes_unread_loses_the_buffer_and_its_link() {
    let mut script = with_a_gap();
    script.hear_with("I s0 r0", &[0; MAX_PAYLOAD]);
    hear_from(&mut script, SECOND, "SABM P");
    assert_eq!(fill(&mut script, [SECOND]), [1]);
    let seconds = wait_for_buffer(&mut script, "RR r0 F");
    assert!(seconds.is_some_and(|seconds| (180..=210).contains(&seconds)), "{seconds:?}");
}

#[test]
fn a_buffer_that_cannot_serve_is_refused() {
    let mut endpoint = Small::idle().endpoint;
    let taken = [512, 65_536, 513, 4096, 4096, 65_535, 4096]
        .map(|len| endpoint.add_shared_buffer(vec![0; len].leak()));
    assert_eq!(taken, [false, false, true, true, true, true, false]);
}
