//! The operator's page.

use std::net::TcpStream;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pacsat_programs::wire::header::{Header, item};
use pacsat_programs::{
    Browser, Config, Daemon, FTL0_ADDRESS, Ftl0Client, Ground, KissLink, PATIENCE, ReservedPort,
    Terminal, sample,
};
use serde_json::{Value, json};

const SPACECRAFT: &str = "[telemetry]\nhardware = 'spacecraft'";

struct Page {
    browser: Browser,
    daemon: Daemon,
    _port: ReservedPort,
}

impl Page {
    fn open(config: Config) -> Option<Self> {
        let (browser, port) = (Browser::start()?, ReservedPort::any());
        let daemon = Daemon::start(config.and(&format!("[web]\naddress = '{}'", port.address())));
        browser.open(&format!("http://{}/", port.address()));
        browser.wait_until("find('#callsign').textContent == 'N0SAT'");
        Some(Self { browser, daemon, _port: port })
    }
}

fn log_in(daemon: &Daemon) -> Ftl0Client<KissLink> {
    Ftl0Client::log_in(KissLink::connect(daemon.address(), "N0ONE", FTL0_ADDRESS).unwrap()).unwrap()
}

fn post_notes(station: &mut Ftl0Client<KissLink>, count: u32) {
    for index in 1..=count {
        let header = Header::message("N0ONE", "ALL", &format!("Note {index}"));
        let header = header.with(item::USER_FILE_NAME, "note.txt");
        station.upload(&header.attach_to(&sample::weather_report(150))).unwrap();
    }
}

fn wait_for_first_file(browser: &Browser, heading: &str) {
    browser.wait_until(&format!("find('#files .row-title')?.textContent == {}", json!(heading)));
}

/// Whether all of an element is in the window, with nothing over its middle.
fn in_view(selector: &str) -> String {
    format!(
        "[find('{selector}')].some((it) => {{
            const {{ top, bottom, left, right }} = it.getBoundingClientRect();
            const middle = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
            return top >= 0 && bottom <= innerHeight && it.contains(middle);
        }})"
    )
}

#[test]
#[ignore = "needs Chromium"]
fn an_upload_is_watched_and_then_read_as_text() {
    let Some(Page { browser, daemon, .. }) = &Page::open(Config::listening()) else { return };
    let title = "<script>window.ran = true</script>";
    let body = format!("<img src=x onerror='window.ran = true'>{}", " 73".repeat(3000));
    let file = Header::message("N0ONE", "ALL", title).attach_to(body.as_bytes());
    let mut station = log_in(daemon);
    let (first, rest) = file.split_at(file.len() / 2);
    station.ask_to_upload(None, &file).and_then(|_| station.send_data(first)).unwrap();
    browser.wait_until("Math.round(find('#connected progress')?.position * 100) == 50");
    station.send_data(rest).and_then(|()| station.end_upload()).unwrap();

    wait_for_first_file(browser, &format!("1. {title}"));
    browser.click("#files button");
    browser.wait_until("find('#preview').open && find('#preview-text') != null");
    assert_eq!(browser.evaluate("find('#preview-text').textContent"), body);
    assert_eq!(browser.evaluate("window.ran ?? find('body script, body img')"), Value::Null);

    let reversed = "photo\u{202E}gpj.exe\u{9B}";
    station.upload(&Header::message(reversed, "ALL", reversed).attach_to(b"73")).unwrap();
    browser.wait_until("find('#files button').textContent.startsWith('2.')");
    let row = browser.evaluate("find('#files li').textContent");
    assert_eq!(row.as_str().unwrap().matches("photo\u{FFFD}gpj.exe\u{FFFD}").count(), 2, "{row}");
}

#[test]
#[ignore = "needs Chromium"]
fn a_picture_is_shown_and_a_packed_file_is_saved_as_it_was() {
    let Some(Page { browser, daemon, .. }) = &Page::open(Config::listening()) else { return };
    let station = Ground::new("N0ONE", daemon.address());
    let log = [&b"calm    \n".repeat(5777)[..], b"  "].concat();
    station.send("map.bmp", &sample::picture(400, 300), &[]);
    station.send("météo.txt", &log, &[]);
    station.send("torn.png", b"\x89PNG\r\n\x1A\n", &[]);

    browser.click("#files [data-key='1'] button");
    browser.wait_until("find('#preview img')?.naturalWidth == 400");
    browser.click("#close");
    browser.click("#files [data-key='3'] button");
    browser.wait_for_text("#preview .notice", "torn.png cannot be shown");
    browser.click("#close");

    browser.wait_for_text("#files [data-key='2']", "52 kB");
    browser.click("#files [data-key='2'] button");
    browser.wait_for_text("#preview-text", "calm");
    assert!(
        browser.evaluate("find('#preview-text').textContent").as_str().unwrap().as_bytes() == log
    );
    browser.click("#download");
    assert!(browser.downloaded("météo.txt") == log, "the file changed");
}

#[test]
#[ignore = "needs Chromium"]
fn trouble_is_always_in_view_on_a_phone() {
    let tnc = ReservedPort::any();
    let absent =
        format!("[[port]]\nkind = 'kiss-tcp'\naddress = '{}'\nbit_rate = 1200", tnc.address());
    let Some(Page { browser, daemon, .. }) = &mut Page::open(Config::listening().and(&absent))
    else {
        return;
    };
    browser.resize(390, 720);
    post_notes(&mut log_in(daemon), 12);
    wait_for_first_file(browser, "12. Note 12");
    let is_tall =
        "all('#files button').every((it) => it.offsetHeight >= 44 && it.offsetWidth > 340)";
    assert_eq!(browser.evaluate(is_tall), true);
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 390);

    browser.evaluate("scrollTo(0, 900)");
    browser.wait_for_text("#troubles", "Port 1 is down: Connection refused");
    assert_eq!(
        browser.evaluate("[scrollY > 500, find('#state').textContent]"),
        json!([true, "Open"])
    );
    assert_eq!(browser.evaluate(&in_view("#troubles .notice")), true);
    assert_eq!(browser.evaluate("find('#ports [data-key=\"1\"] svg path.first')"), Value::Null);

    // The page must not wait for its request to fail, so here no request can.
    browser.evaluate("void (AbortSignal.timeout = () => new AbortController().signal)");
    browser
        .wait_until("(window.clock ??= find('#clock').textContent) != find('#clock').textContent");
    let process = Pid::from_raw(daemon.id().try_into().unwrap());
    kill(process, Signal::SIGSTOP).unwrap();
    browser.wait_for_text("#state", "No answer");
    assert_eq!(browser.evaluate(&in_view("#state")), true);
    kill(process, Signal::SIGCONT).unwrap();
    browser.wait_for_text("#state", "Open");
    daemon.terminate().assert_exit(0);
    browser.wait_for_text("#troubles", "The mailbox is not answering");
}

#[test]
#[ignore = "needs Chromium"]
fn a_full_disk_is_not_shown_as_open() {
    let config = Config::listening().and("[mailbox]\nreserve_bytes = '900 TB'");
    let Some(Page { browser, .. }) = &Page::open(config) else { return };
    browser.wait_for_text("#troubles", "The disk is full, so uploads are refused");
    let state = browser.evaluate("[find('#state').textContent, find('#state .good')]");
    assert_eq!(state, json!(["Open for downloads", null]));
}

#[test]
#[ignore = "needs Chromium"]
fn a_mailbox_with_no_port_up_is_off_the_air() {
    let tnc = ReservedPort::any();
    let Some(Page { browser, .. }) = &Page::open(Config::attached_to(tnc.address(), 1200)) else {
        return;
    };
    browser.wait_for_text("#state .bad", "Off the air");
    assert_eq!(browser.evaluate("find('#state .good')"), Value::Null);
}

#[test]
#[ignore = "needs Chromium"]
fn plots_and_readings_can_be_trusted() {
    let config = Config::listening().and(SPACECRAFT);
    let Some(Page { browser, daemon, .. }) = &mut Page::open(config) else { return };
    browser.wait_for_text("#readings div", "transmitter in use A");
    browser.wait_for_text("#readings div", "time of last refusal never");
    browser.wait_until(r"/start time \d{4}-\d\d-\d\d /.test(find('#readings').textContent)");

    let axes = "all('[data-key$=temperature] .values').map((axis) => \
        parseFloat(axis.firstChild.textContent) - parseFloat(axis.lastChild.textContent))";
    let spans = browser.evaluate(axes);
    assert!(
        spans[0].is_number()
            && spans.as_array().unwrap().iter().all(|it| it.as_f64() >= Some(10.0))
    );
    let dashes = "all('[data-key=\"battery voltage\"] :is(path.first, path.second)')\
        .map((line) => getComputedStyle(line).strokeDasharray == 'none')";
    assert_eq!(browser.evaluate(dashes), json!([true, false]));

    // Each run of the daemon begins a stroke of its own.
    daemon.terminate().assert_exit(0);
    daemon.restart();
    browser.reload();
    browser.wait_until("find('#plots path.first')?.getAttribute('d').split('M').length == 3");

    // The model's batteries take most of an orbit to run down, so the plot is given a flat one.
    let legends = browser.evaluate(
        "import('/plots.js').then(({ telemetryPlots }) => {
            const battery = (point, side, value, grade) =>
                ({ point, name: `battery voltage ${side}`, value, unit: 'V', kind: 'sensor', grade });
            const pair = [battery(17, 'A', 11, 'out of range'), battery(18, 'B', 12.5, 'nominal')];
            const [plot] = telemetryPlots([], pair, 0);
            return [...plot.querySelector('.legend').children].map((it) => it.textContent);
        })",
    );
    assert_eq!(legends, json!(["A11 Vout of range", "B12.5 V"]));

    daemon.admin(&["rate", "function", "messages", "2"]).assert_exit(0);
    browser.wait_for_text("#files", "Telemetry");
    daemon.admin(&["rate", "function", "messages", "0"]).assert_exit(0);
    browser.click("#files button");
    browser.wait_for_text("#preview .readings", "battery voltage A");
    browser.click("#close");

    // One set at the epoch: the mode bit, and then 180, which stands for 12 V.
    let mut orbit = [0; 232];
    orbit[4] = 0b1101_1010;
    let header = Header::message("N0ONE", "ALL", "Orbit").with(item::FILE_TYPE, [0xA0]);
    let number = log_in(daemon).upload(&header.attach_to(&orbit)).unwrap();
    browser.click(&format!("#files [data-key='{number}'] button"));
    browser.wait_for_text("#preview tr", "1 Jan 00:0012.00");
}

#[test]
#[ignore = "needs Chromium"]
fn the_reader_keeps_their_place() {
    let Some(Page { browser, daemon, .. }) = &mut Page::open(Config::listening()) else { return };
    browser.resize(390, 720);
    let mut station = log_in(daemon);
    post_notes(&mut station, 45);
    wait_for_first_file(browser, "45. Note 45");

    browser.click("#files [data-key='45'] button");
    browser.wait_until("find('#preview-text') != null");
    assert_eq!(
        browser
            .evaluate("(find('#preview-body').scrollTop = 500, find('#preview-body').scrollTop)"),
        500
    );
    browser.click("#close");
    browser.click("#files [data-key='44'] button");
    browser.wait_until("find('#preview-text') != null");
    assert_eq!(browser.evaluate("find('#preview-body').scrollTop"), 0);

    daemon.admin(&["delete", "44"]).assert_exit(0);
    browser.click("#download");
    browser.wait_for_text(
        "#preview .notice",
        "The download failed: there is no such page or public file",
    );
    browser.reload();
    browser.wait_for_text("#preview", "There is no public file 44");
    browser.click("#close");

    browser.evaluate("find('#files [data-key=\"42\"] button').focus()");
    post_notes(&mut station, 1);
    wait_for_first_file(browser, "46. Note 1");
    assert_eq!(browser.evaluate("document.activeElement.parentElement.dataset.key"), "42");

    browser.type_into("#search", "note");
    browser.wait_until("location.search == '?q=note'");
    browser.click("#older:not([aria-disabled=true])");
    wait_for_first_file(browser, "25. Note 25");
    browser.wait_until(&in_view("#files button"));
    browser.reload();
    wait_for_first_file(browser, "25. Note 25");
    assert_eq!(browser.evaluate("find('#search').value"), "note");

    daemon.terminate().assert_exit(0);
    browser.type_into("#search", " 7");
    browser.wait_for_text("#files-trouble", "could not be listed");
    daemon.restart();
    wait_for_first_file(browser, "7. Note 7");
    assert_eq!(
        browser.evaluate("[all('#files li').length, find('#files-trouble').textContent]"),
        json!([1, ""])
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_terminal_s_users_and_the_neighbours_are_shown() {
    let neighbour = ReservedPort::any();
    let board = format!(
        "[bbs]\ntelnet = '127.0.0.1:0'\n[[neighbour]]\ncallsign = 'N0EAST'\ntelnet = '{}'",
        neighbour.address()
    );
    let Some(Page { browser, daemon, .. }) = &mut Page::open(Config::listening().and(&board))
    else {
        return;
    };
    let mut by_telnet = Terminal(TcpStream::connect(daemon.line("telnet")).unwrap());
    by_telnet.0.set_read_timeout(Some(PATIENCE)).unwrap();
    by_telnet.ask("N0AAA\rany");
    by_telnet.ask("SP N0CCC @ N0EAST\rSecret\rText\r/EX");
    let mut by_radio = Terminal(KissLink::connect(daemon.address(), "N0BBB", "N0SAT").unwrap());
    by_radio.up_to_prompt();
    daemon.admin(&["forward", "N0EAST"]).assert_exit(0);

    browser.wait_for_text("#connected li", "N0AAATerminal, by telnet");
    browser.wait_for_text("#connected li", "N0BBBTerminal, on port 0");
    for text in ["N0EAST", "1 queued", "refused"] {
        browser.wait_for_text("#neighbours li", text);
    }
    assert_eq!(browser.evaluate("/Secret|N0CCC/.test(document.body.textContent)"), false);
}
