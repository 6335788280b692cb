//! The operator's page.

use pacsat_programs::wire::header::Header;
use pacsat_programs::{Browser, Config, Daemon, FTL0_ADDRESS, Ftl0Client, KissLink, ReservedPort};
use serde_json::Value;

#[test]
#[ignore = "needs Chromium"]
fn an_upload_is_watched_and_then_read_as_text() {
    let Some(browser) = Browser::start() else { return };
    let page = ReservedPort::any();
    let settings = format!("[web]\naddress = \"{}\"", page.address());
    let daemon = Daemon::start(Config::listening().and(&settings));
    browser.open(&format!("http://{}/", page.address()));
    browser.wait_until("find('#callsign').textContent == 'N0SAT'");

    let title = "<script>window.ran = true</script>";
    let body = format!("<img src=x onerror='window.ran = true'>{}", " 73".repeat(3000));
    let file = Header::message("N0ONE", "ALL", title).attach_to(body.as_bytes());
    let link = KissLink::connect(daemon.address(), "N0ONE", FTL0_ADDRESS).unwrap();
    let mut station = Ftl0Client::log_in(link).unwrap();
    let (first, rest) = file.split_at(file.len() / 2);
    station.ask_to_upload(None, &file).and_then(|_| station.send_data(first)).unwrap();
    browser.wait_until("Math.round(find('progress')?.position * 100) == 50");
    station.send_data(rest).and_then(|()| station.end_upload()).unwrap();

    browser.wait_until("find('#files button') != null");
    assert_eq!(browser.evaluate("find('#files button').textContent"), format!("1. {title}"));
    browser.evaluate("find('#files button').click()");
    browser.wait_until("find('#preview').open");
    assert_eq!(browser.evaluate("find('#preview-text').textContent"), body);
    assert_eq!(browser.evaluate("window.ran ?? find('body script, body img')"), Value::Null);

    let reversed = "photo\u{202E}gpj.exe\u{9B}";
    station.upload(&Header::message(reversed, "ALL", reversed).attach_to(b"73")).unwrap();
    browser.wait_until("find('#files button').textContent.startsWith('2.')");
    let row = browser.evaluate("find('#files li').textContent");
    assert_eq!(row.as_str().unwrap().matches("photo\u{FFFD}gpj.exe\u{FFFD}").count(), 2, "{row}");
}
