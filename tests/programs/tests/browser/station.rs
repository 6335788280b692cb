//! The page of `pacsat web`, with a lossy `pacsat channel` between the stations and the mailbox.

use pacsat_programs::{
    Browser, Config, Daemon, Ground, MAILBOX_CALL, Process, ReservedPort, sample,
};

const BIT_RATE: u32 = 76_800;

/// WebDriver's names for keys.
const SELECT_ALL: &str = "\u{e009}a\u{e000}";
const CONTROL_ENTER: &str = "\u{e009}\u{e007}";

const PICTURE_WIDTH: u32 = 128;

/// A mailbox, and the channel that reaches it.
struct Air {
    _channel: Process,
    _operator: Ground,
    daemon: Daemon,
}

impl Air {
    fn start(tnc: &ReservedPort) -> Self {
        let mailbox = ReservedPort::any();
        let operator = Ground::with_defaults().option("--bit-rate", BIT_RATE);
        let [mailbox_at, stations_at] = [&mailbox, tnc].map(|port| port.address().to_string());
        let mut channel = operator.spawn(&[
            "channel",
            "--mailbox-listen",
            &mailbox_at,
            "--stations",
            &stations_at,
            "--loss",
            "3",
        ]);
        channel.wait_for_lines("listening on", 2);
        let config = Config::attached_to(mailbox.address(), BIT_RATE);
        let daemon = Daemon::start(config.and("[mailbox]\nstatus_seconds = 3"));
        Self { _channel: channel, _operator: operator, daemon }
    }
}

/// `pacsat web`, started with no settings.
struct Station {
    process: Option<Process>,
    ground: Ground,
    page: ReservedPort,
}

impl Station {
    /// Goes through the first run.
    fn set_up(browser: &Browser, call: &str, tnc: &ReservedPort) -> Self {
        let mut station =
            Self { process: None, ground: Ground::with_defaults(), page: ReservedPort::any() };
        station.start();
        station.show(browser, "");
        browser.wait_until("find('#own-call').value === 'N0CALL'");
        for (field, text) in [
            ("#own-call", call),
            ("#mailbox", MAILBOX_CALL),
            ("#tnc-address", &tnc.address().to_string()),
            ("#bit-rate", &BIT_RATE.to_string()),
        ] {
            browser.type_into(field, &format!("{SELECT_ALL}{text}"));
        }
        browser.click("#save-settings");
        browser.wait_for_text("#call", call);
        station
    }

    fn start(&mut self) {
        let mut process =
            self.ground.spawn(&["web", "--address", &self.page.address().to_string()]);
        process.wait_for_lines("in a browser", 1);
        self.process = Some(process);
    }

    fn kill(&mut self) {
        self.process = None;
    }

    fn show(&self, browser: &Browser, screen: &str) {
        browser.open(&format!("http://{}/#{screen}", self.page.address()));
    }
}

/// A BMP of noise, 48 kB long.
fn picture() -> Vec<u8> {
    let pixels = sample::incompressible((PICTURE_WIDTH * PICTURE_WIDTH * 3) as usize, 1);
    let (length, planes_and_depth) = (54 + PICTURE_WIDTH * PICTURE_WIDTH * 3, 24 << 16 | 1);
    let head =
        [length, 0, 54, 40, PICTURE_WIDTH, PICTURE_WIDTH, planes_and_depth, 0, 0, 0, 0, 0, 0];
    [b"BM", head.map(u32::to_le_bytes).as_flattened(), &pixels].concat()
}

fn write(browser: &Browser, to: &str, title: &str, text: &str) {
    browser.click("#write");
    for (field, text) in [("#to", to), ("#title", title), ("#text", text)] {
        browser.type_into(field, text);
    }
}

fn open_message(browser: &Browser, title: &str) {
    browser.wait_for_text("#list > :first-child", title);
    browser.click("#list a");
    browser.wait_for_text("#message h2", title);
}

#[test]
#[ignore = "needs Chromium"]
fn two_stations_exchange_a_picture_and_a_private_reply_across_a_restart() {
    let Some(browser) = Browser::start() else { return };
    let tnc = ReservedPort::any();
    let mut air = Air::start(&tnc);
    let reader = Station::set_up(&browser, "N0BBB", &tnc);
    let mut writer = Station::set_up(&browser, "N0AAA", &tnc);

    writer.ground.home().write("noise.bmp", picture());
    write(&browser, "N0BBB", "First picture", "Here is the noise.");
    browser.type_into("#chooser", writer.ground.home().path("noise.bmp").to_str().unwrap());
    browser.wait_for_text("#draft-files", "49.2 kB");
    browser.wait_for_text("#airtime", "s on the air");
    browser.wait_for_text("#draft-remarks", "Anyone can read this");
    browser.click("#send");

    browser.wait_until("find('#transfers progress')?.position > 0");
    writer.kill();
    assert!(!air.daemon.log().contains("stored file"), "the upload was over before the restart");
    browser.wait_for_text("#state", "No answer");
    writer.start();
    air.daemon.wait_for_log("resumes file");
    browser.click("#places [href='#sent']");
    browser.wait_for_text("#list", "First picture");

    reader.show(&browser, "inbox");
    browser.wait_for_text("#list .unread", "N0AAA");
    open_message(&browser, "First picture");
    browser.wait_for_text("#message pre", "Here is the noise.");
    browser.wait_until(&format!("find('#message img')?.naturalWidth === {PICTURE_WIDTH}"));
    browser.wait_until("!find('#list .unread')");
    browser.click("#message .list button");
    assert!(browser.downloaded("noise.bmp") == picture(), "the picture changed");

    browser.click("#reply");
    browser.wait_until("find('#to').value === 'N0AAA'");
    browser.click("#private");
    browser.type_into("#text", &format!("It came whole.{CONTROL_ENTER}"));
    browser.wait_for_text("#toast", "is in the outbox");

    writer.show(&browser, "inbox");
    open_message(&browser, "Re: First picture");
    browser.wait_for_text("#message .badge", "Private");
    browser.wait_for_text("#message pre", "It came whole.");
    browser.wait_for_text("#message pre", "> Here is the noise.");
    let stranger = Ground::new("N0CCC", tnc.address()).option("--bit-rate", BIT_RATE);
    assert_eq!(stranger.list_numbers(&[]), [1], "the picture is stored once, and the reply hidden");
}

#[test]
#[ignore = "needs Chromium"]
fn a_draft_survives_a_reload_and_a_cancelled_message_is_never_sent() {
    let Some(browser) = Browser::start() else { return };
    let tnc = ReservedPort::any();
    let station = Station::set_up(&browser, "N0AAA", &tnc);
    browser.wait_for_text("#state", "No TNC");

    write(&browser, "N0BBB", "Too soon", "Half a sente");
    browser.reload();
    browser.wait_until("find('#text').value === 'Half a sente'");
    assert_eq!(browser.evaluate("find('#to').value + find('#title').value"), "N0BBBToo soon");
    browser.click("#send");
    browser.wait_for_text("#toast", "is in the outbox");

    browser.click("#places [href='#outbox']");
    open_message(&browser, "Too soon");
    browser.click("#delete");
    browser.click("#yes");
    browser.wait_for_text("#list", "Nothing is waiting");

    write(&browser, "N0BBB", "In time", "A whole sentence.");
    browser.click("#send");
    browser.wait_for_text("#list", "In time");
    let _air = Air::start(&tnc);
    station.show(&browser, "sent");
    open_message(&browser, "In time");
    let other = Ground::new("N0BBB", tnc.address()).option("--bit-rate", BIT_RATE);
    assert_eq!(other.list_numbers(&[]), [1]);
}

#[test]
#[ignore = "needs Chromium"]
fn files_are_fetched_by_a_click_and_by_a_rule_and_stay_text() {
    const MARKUP: &str = "<img src=x onerror=document.body.remove()><b>bold</b>";
    let Some(browser) = Browser::start() else { return };
    let tnc = ReservedPort::any();
    let _air = Air::start(&tnc);
    let other = Ground::new("N0BBB", tnc.address()).option("--bit-rate", BIT_RATE);
    for (title, text) in [(MARKUP, MARKUP), ("Weather", "Rain later."), ("For sale", "A mast.")] {
        other.send("note.txt", text.as_bytes(), &["--to", "N0CCC", "--title", title]);
    }
    let station = Station::set_up(&browser, "N0AAA", &tnc);

    browser.click("#places [href='#directory']");
    browser.wait_until("all('#list .entry.none').length === 3");
    browser.click("#list > :last-child button");
    browser.click("#list > :last-child .held a");
    for place in ["#list", "#message h2", "#message pre"] {
        browser.wait_for_text(place, MARKUP);
    }
    assert_eq!(browser.evaluate("all('#panes img').length"), 0);

    browser.click("#places [href='#rules']");
    browser.type_into("#rule-form [name=title]", "weather");
    browser.click("#add-rule");
    browser.wait_for_text("#rule-list", "with “weather” in the title");
    station.show(&browser, "inbox");
    open_message(&browser, "Weather");
    browser.wait_for_text("#state", "Up to date");
    assert_eq!(browser.evaluate("all('#list > li').length"), 2, "the third file was not wanted");
}

#[test]
#[ignore = "needs Chromium"]
fn a_dropped_file_is_attached_and_a_large_picture_can_be_shrunk() {
    let Some(browser) = Browser::start() else { return };
    let station = Station::set_up(&browser, "N0AAA", &ReservedPort::any());
    write(&browser, "N0BBB", "Files", "Two of them.");
    browser.evaluate(
        "(dataTransfer => (dataTransfer.items.add(new File(['73'], 'dropped.txt')), \
         dispatchEvent(new DragEvent('drop', { dataTransfer }))))(new DataTransfer())",
    );
    browser.wait_for_text("#draft-files", "dropped.txt");

    station.ground.home().write("sky.bmp", sample::picture(1000, 500));
    browser.type_into("#chooser", station.ground.home().path("sky.bmp").to_str().unwrap());
    browser.wait_for_text("#draft-files", "Shrink");
    browser.evaluate("all('#draft-files button').find(it => it.textContent === 'Shrink').click()");
    browser.wait_for_text("#draft-files", "sky.jpg");
    browser.wait_until("!find('#draft-files').textContent.includes('sky.bmp')");
}
