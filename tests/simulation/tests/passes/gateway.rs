//! Gateways between terrestrial BBSs and a satellite.

use std::time::Duration;

use pacsat::{BbsGateway, BbsLogin, Entry, Errand, Query, Totals};
use pacsat_mailbox::Dialect;
use pacsat_mailbox::header::pfh::{self, Pfh, item};
use pacsat_mailbox::header::{Draft, MAX_HEADER_LEN, Tally};
use pacsat_simulation::{Conditions, Spells, World, incompressible, simulate};
use tokio::io::duplex;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use crate::board::{Board, LINE_TIME, Message};

const LETTER: &str = "P N0AAA G0BBS.#1.GBR.EURO G1BBB 1_N0BBS";
const BULLETIN: &str = "B N0AAA WW NEWS 2_N0BBS";
/// Its BID would be a dangerous file name.
const TRAFFIC: &str = "T N0AAA NTSCO 80301 ../..*%";

/// A gateway's program, which is started afresh for each thing that it does.
#[derive(Clone, Copy)]
struct Site<'a> {
    world: &'a World,
    call: &'static str,
    board: &'a Board,
    wants: &'static str,
    carries_private_mail: bool,
}

fn login() -> BbsLogin {
    BbsLogin { bbs: "N0BBS".parse().unwrap(), lines: vec![".N0GW".into(), "secret".into()] }
}

impl<'a> Site<'a> {
    fn new(world: &'a World, call: &'static str, board: &'a Board, wants: &'static str) -> Self {
        Self { world, call, board, wants, carries_private_mail: true }
    }

    fn open(self) -> BbsGateway {
        let options = self.world.options(self.call, Dialect::Ftl0);
        let mut gateway = BbsGateway::open(&options, &[self.wants.into()]).unwrap();
        gateway.carries_private_mail = self.carries_private_mail;
        gateway
    }

    async fn call_bbs(self) {
        let (gateway, (ours, theirs)) = (self.open(), duplex(1024));
        let (mut totals, login) = (Totals::default(), login());
        let (call, answer) =
            tokio::join!(gateway.call(ours, &login, &mut totals), self.board.answer(theirs));
        call.unwrap();
        answer.unwrap();
    }

    async fn work_pass(self) -> (usize, usize, usize) {
        let (gateway, mut totals) = (self.open(), Totals::default());
        let mut client = self.world.client(&self.world.options(self.call, Dialect::Ftl0));
        let errands = [Errand::Uplink(&gateway), Errand::Downlink(&gateway)];
        client.run_errands(&errands, &mut totals).await.unwrap();
        client.close().await;
        (totals.sent, totals.received, totals.skipped)
    }

    async fn run(self) {
        self.call_bbs().await;
        assert_eq!(self.work_pass().await.2, 0);
        self.call_bbs().await;
    }

    async fn run_unattended(self) {
        let (gateway, pause) = (self.open(), Duration::from_secs(600));
        let mut client = self.world.client(&self.world.options(self.call, Dialect::Ftl0));
        let errands = [Errand::Uplink(&gateway), Errand::Downlink(&gateway)];
        let (calls, mut ringing) = mpsc::unbounded_channel();
        let connect = async || {
            let (ours, theirs) = duplex(1024);
            calls.send(theirs).unwrap();
            Ok(ours)
        };
        let board = async {
            // Every other call is cut off, each at another place.
            for count in 1.. {
                let limit = if count % 2 == 0 { pause } else { LINE_TIME * (count * 7 % 90) };
                timeout(limit, self.board.answer(ringing.recv().await.unwrap())).await.ok();
            }
        };
        let login = login();
        tokio::select! {
            never = client.keep_running_errands(&errands, pause, drop) => never,
            never = gateway.keep_calling(connect, &login, pause, drop) => never,
            () = board => {}
        }
    }
}

async fn listed(world: &World) -> Vec<Entry> {
    let mut client = world.client(&world.options("N0LOOK", Dialect::Ftl0));
    let entries = client.list(&Query::default()).await.unwrap();
    client.close().await;
    entries
}

fn messages(headings: &[&str]) -> Vec<Message> {
    let mut messages = Vec::from_iter(headings.iter().copied().map(Message::new));
    messages.sort();
    messages
}

async fn upload(world: &World, file_type: u8, to: &[&[u8]], body: &[u8]) {
    let mut draft = Draft::default();
    draft.source = b"N0ONE";
    draft.destinations = to;
    draft.title = b"Title";
    draft.file_type = file_type;
    draft.body = Tally::of(body);
    let mut header = [0; MAX_HEADER_LEN];
    let len = pfh::write(&draft, &mut header).unwrap();
    let options = world.options("N0ONE", Dialect::Ftl0);
    let mut client = world.client(&options);
    client.send(&crate::file(&options, &[&header[..len], body].concat())).await.unwrap();
    client.close().await;
}

#[test]
fn a_bulletin_comes_down_at_every_gateway_and_other_mail_at_one() {
    simulate(Conditions::clean(9600), async |world| {
        let boards = [&[LETTER, BULLETIN, TRAFFIC][..], &[], &[], &[BULLETIN]].map(Board::with);
        let sites = [
            Site::new(world, "N0GW1", &boards[0], "*"),
            Site::new(world, "N0GW2", &boards[1], "*.EURO,* @ WW"),
            Site::new(world, "N0GW3", &boards[2], "*"),
            Site::new(world, "N0GW4", &boards[3], "*@WW"),
        ];
        for site in sites.iter().chain(&sites) {
            site.run().await;
        }
        let expected = [&[][..], &[LETTER, BULLETIN], &[BULLETIN, TRAFFIC], &[]].map(messages);
        assert_eq!(boards.each_ref().map(Board::received), expected);
        assert!(boards.iter().all(|board| board.outbox.borrow().is_empty()));

        let describe = |entry: &Entry| {
            let header = Pfh::parse(&entry.header).unwrap();
            let [message_type, bid] = [item::BBS_MESSAGE_TYPE, item::BULLETIN_ID_NUMBER]
                .map(|id| String::from_utf8_lossy(header.get(id).unwrap()));
            let Entry { file_type, from, to, downloads, .. } = entry;
            format!(
                "{file_type} {message_type} {bid} {from} {} x{downloads}",
                to[0].replace(' ', "")
            )
        };
        assert_eq!(
            Vec::from_iter(listed(world).await.iter().map(describe)),
            [
                "1 P 1_N0BBS N0AAA G1BBB@G0BBS.#1.GBR.EURO x1",
                "1 T ../..*% N0AAA 80301@NTSCO x1",
                "1 B 2_N0BBS N0AAA NEWS@WW x2",
            ]
        );
    });
}

#[test]
fn private_mail_goes_up_only_by_choice() {
    simulate(Conditions::clean(9600), async |world| {
        let board = Board::with(&[LETTER, BULLETIN]);
        let willing = Site::new(world, "N0GW1", &board, "*");
        let unwilling = Site { carries_private_mail: false, ..willing };
        unwilling.run().await;
        assert_eq!(*board.outbox.borrow(), messages(&[LETTER]));
        // What an earlier run has taken stays in the spool.
        willing.call_bbs().await;
        assert!(board.outbox.borrow().is_empty());
        assert_eq!(unwilling.work_pass().await, (0, 0, 0));
        assert_eq!(willing.work_pass().await, (1, 0, 0));
    });
}

#[test]
fn a_kill_at_any_moment_at_either_end_loses_and_doubles_nothing() {
    for victim in [0, 1] {
        for cut in (1..).map(|count| Duration::from_millis(110) * count) {
            let has_finished = simulate(Conditions::clean(9600), async |world| {
                let boards = [&[LETTER, BULLETIN][..], &[], &[]].map(Board::with);
                let sites = [
                    Site::new(world, "N0GW1", &boards[0], "*"),
                    Site::new(world, "N0GW2", &boards[1], "*"),
                    Site::new(world, "N0GW3", &boards[2], "*"),
                ];
                if victim == 1 {
                    sites[0].run().await;
                }
                let has_finished = timeout(cut, sites[victim].run()).await.is_ok();
                // Long enough for the satellite to give up the link, and with it the lock.
                sleep(Duration::from_secs(200)).await;
                for index in [0, 2, 1] {
                    sites[index].run().await;
                }
                let received = boards.each_ref().map(Board::received);
                let [both, one] = [&[LETTER, BULLETIN][..], &[BULLETIN]].map(messages);
                assert!(
                    received == [vec![], both.clone(), one.clone()]
                        || received == [vec![], one, both],
                    "{victim} cut after {cut:?}: {received:?}"
                );
                assert_eq!(listed(world).await.len(), 2, "{victim} cut after {cut:?}");
                has_finished
            });
            if has_finished {
                assert!(cut > 20 * LINE_TIME);
                break;
            }
        }
    }
}

#[test]
fn unattended_gateways_carry_everything_once_through_passes_cut_calls_and_restarts() {
    let passes = Spells { length: Duration::from_secs(120), period: Duration::from_secs(3000) };
    let conditions = Conditions::clean(9600).with(|channel| {
        channel.loss = 0.1;
        channel.passes = Some(passes);
    });
    simulate(conditions, async |world| {
        let boards = [(); 3].map(|()| Board::default());
        let mut expected = [(); 3].map(|()| Vec::new());
        for (from, count) in (0..3).flat_map(|from| (0..8).map(move |count| (from, count))) {
            let next = (from + 1) % 3;
            let letter = Message::new(&format!("P N0AAA N{next}BBS N0BBB P{count}_N{from}BBS"));
            let bulletin = Message::new(&format!("B N0AAA WW NEWS B{count}_N{from}BBS"));
            expected[next].extend([letter.clone(), bulletin.clone()]);
            expected[(from + 2) % 3].push(bulletin.clone());
            boards[from].outbox.borrow_mut().extend([letter, bulletin]);
        }
        let sites = [
            Site::new(world, "N0GW", &boards[0], "N0BBS,WW"),
            Site::new(world, "N1GW", &boards[1], "N1BBS,WW"),
            Site::new(world, "N2GW", &boards[2], "N2BBS,WW"),
        ];
        for _ in 0..6 {
            let [one, two, three] = sites.map(Site::run_unattended);
            let all = async { tokio::join!(one, two, three) };
            timeout(2 * passes.period + Duration::from_secs(17), all).await.unwrap_err();
        }
        expected.iter_mut().for_each(|messages| messages.sort());
        assert_eq!(boards.each_ref().map(Board::received), expected);
        assert_eq!(listed(world).await.len(), 48);
    });
}

#[test]
fn exports_for_the_gateway_and_plain_files_enter_the_network() {
    simulate(Conditions::clean(9600), async |world| {
        let export = b"SP G1BBB @ G0BBS < N0AAA $7_N0BBS\r\nOne\r\nFirst\r\n/EX\r\n\
                       SB NEWS@WW <N0AAA $8_N0BBS\r\nTwo\r\nSecond\r\n/ex\r\n";
        upload(world, 2, &[b"N0GW1"], export).await;
        upload(world, 2, &[b"N0GW9"], b"SB NEWS @ WW < N0AAA $9_N0BBS\rNo\rNot ours\r/EX\r").await;
        upload(world, 0, &[b"G1CCC @ G0BBS", b"K0NOT @ K0BBS"], b"Third\n").await;
        let board = Board::default();
        let site = Site::new(world, "N0GW1", &board, "G*,N0GW9");
        site.run().await;
        assert_eq!(site.work_pass().await, (0, 0, 0));

        let received = board.received();
        let headings = Vec::from_iter(received.iter().map(|it| it.heading.as_str()));
        assert_eq!(headings[..2], ["B N0AAA WW NEWS 8_N0BBS", "P N0AAA G0BBS G1BBB 7_N0BBS"]);
        assert!(headings[2].starts_with("P N0ONE G0BBS G1CCC "), "{headings:?}");
        let texts = Vec::from_iter(received.iter().map(|it| it.lines.join("|")));
        assert_eq!(texts, ["Two|Second", "One|First", "Title|Third"]);
    });
}

#[test]
fn a_file_that_no_bbs_could_take_is_reported_once_and_left_unclaimed() {
    simulate(Conditions::clean(1_000_000), async |world| {
        upload(world, 2, &[b"N0GW1"], b"These are no messages").await;
        upload(world, 1, &[b"G1BBB @ G0BBS"], &incompressible(1, 1_000_001)).await;
        upload(world, 1, &[b"G1BBB @ G0BBS"], b"73").await;
        let board = Board::default();
        let site = Site::new(world, "N0GW1", &board, "G0BBS");
        assert_eq!([site.work_pass().await, site.work_pass().await], [(0, 1, 2), (0, 0, 0)]);
        let is_claimed = |entry: &Entry| {
            Pfh::parse(&entry.header).unwrap().get(item::AX25_DOWNLOADER) == Some(b"N0GW1 ")
        };
        assert_eq!(
            Vec::from_iter(listed(world).await.iter().map(is_claimed)),
            [false, false, true]
        );
    });
}

#[test]
fn a_full_spool_leaves_mail_where_it_is() {
    simulate(Conditions::clean(9600), async |world| {
        let boards = [&[LETTER][..], &[BULLETIN]].map(Board::with);
        Site::new(world, "N0GW1", &boards[0], "*").run().await;
        let site = Site::new(world, "N0GW2", &boards[1], "*");
        drop(site.open());
        let state = world.options("N0GW2", Dialect::Ftl0).state_dir;
        let ballast = ["up", "down"].map(|it| state.join(format!("v1/N0SAT-12/bbs-N0GW2/{it}/x")));
        for path in &ballast {
            std::fs::File::create(path).unwrap().set_len(64 << 20).unwrap();
        }
        site.call_bbs().await;
        assert_eq!(site.work_pass().await, (0, 0, 1));
        assert_eq!(*boards[1].outbox.borrow(), messages(&[BULLETIN]));

        ballast.iter().for_each(|path| std::fs::remove_file(path).unwrap());
        site.run().await;
        assert_eq!(boards[1].received(), messages(&[LETTER]));
        assert_eq!(listed(world).await.len(), 2);
    });
}
