//! The web page's routes, over plain HTTP.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use pacsat_programs::wire::ftl0::{self, Equation, Packet, kind};
use pacsat_programs::wire::header::{Header, item};
use pacsat_programs::wire::zip;
use pacsat_programs::{
    Config, Daemon, Ground, Home, PATIENCE, Process, ReservedPort, sample, wait_for, wait_until,
};
use serde_json::{Value, json};
use socket2::SockRef;

use crate::log_in;

pub(crate) struct Site {
    pub(crate) daemon: Daemon,
    port: ReservedPort,
}

fn with_page_at(address: SocketAddr) -> Config {
    Config::listening().and(&format!("[web]\naddress = \"{address}\""))
}

impl Site {
    pub(crate) fn start() -> Self {
        let port = ReservedPort::any();
        Self::with(with_page_at(port.address()), port)
    }

    fn on(config: Config) -> Self {
        let port = ReservedPort::any();
        Self::with(config.and(&format!("[web]\naddress = \"{}\"", port.address())), port)
    }

    pub(crate) fn with(config: Config, port: ReservedPort) -> Self {
        let mut daemon = Daemon::start(config);
        daemon.wait_for_log(&format!("web page at http://{}/", port.address()));
        Self { daemon, port }
    }

    pub(crate) fn station(&self) -> Ground {
        Ground::new("N0ONE", self.daemon.address())
    }

    pub(crate) fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.port.address()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Gives the reply's head and body.
    fn ask(&self, method: &str, path: &str, host: &str) -> (String, Vec<u8>) {
        let (mut stream, mut reply) = (self.connect(), Vec::new());
        write!(stream, "{method} {path} HTTP/1.1\r\nHost: {host}\r\n\r\n").unwrap();
        stream.read_to_end(&mut reply).unwrap();
        let body =
            reply.split_off(reply.windows(4).position(|end| end == b"\r\n\r\n").unwrap() + 4);
        (String::from_utf8(reply).unwrap(), body)
    }

    pub(crate) fn get(&self, path: &str) -> (String, Vec<u8>) {
        self.ask("GET", path, "localhost")
    }

    pub(crate) fn text(&self, path: &str) -> String {
        String::from_utf8(self.get(path).1).unwrap()
    }

    pub(crate) fn json(&self, path: &str) -> Value {
        serde_json::from_str(&self.text(path)).unwrap()
    }
}

#[test]
fn status_and_metrics_tell_of_an_upload() {
    let site = Site::start();
    site.station().send("note", b"73", &[]);
    let status = site.json("/api/status");
    assert_eq!(status["callsign"], "N0SAT");
    assert_eq!(status["public_files"], 1);
    assert_eq!(status["heard"][0]["station"], "N0ONE");
    assert!(status["events"].to_string().contains("N0ONE stored file 1"), "{status}");
    let metrics = site.text("/metrics");
    assert!(metrics.contains("\npacsatd_public_files 1\n"), "{metrics}");
    assert!(metrics.contains("\npacsatd_port_up{port=\"0\"} 1\n"), "{metrics}");
}

#[test]
fn files_are_paged_and_searched() {
    let site = Site::start();
    let station = site.station();
    for index in 1..=23 {
        station.send("note", &[index], &["--title", &format!("Pass report x{index}y")]);
    }
    let numbers = |page: &Value| -> Vec<u64> {
        page["files"]
            .as_array()
            .unwrap()
            .iter()
            .map(|file| file["number"].as_u64().unwrap())
            .collect()
    };
    let first = site.json("/api/files");
    assert_eq!(numbers(&first), (4..=23).rev().collect::<Vec<_>>());
    let second = site.json(&format!("/api/files?until={}", first["next"]));
    assert_eq!((numbers(&second), &second["next"]), (vec![3, 2, 1], &Value::Null));
    assert_eq!(numbers(&site.json("/api/files?q=PASS+x2y")), [2]);
    assert!(site.get("/api/files?until=soon").0.contains(" 400 "));
}

#[test]
fn bodies_are_previewed_and_downloaded_harmlessly() {
    let site = Site::start();
    let (noise, title) = (sample::incompressible(50_000, 1), "<script>\"</script>");
    site.station().send("a\";é.html", &noise, &["--title", title]);
    let (head, body) = site.get("/files/1");
    assert!(body == noise, "the body changed");
    for expected in ["attachment; filename=\"a___.html\"", "nosniff", "default-src 'none'"] {
        assert!(head.contains(expected), "{head}");
    }
    let preview = site.json("/api/files/1");
    assert_eq!((&preview["file"]["title"], &preview["text"]), (&title.into(), &Value::Null));

    let report = sample::weather_report(200);
    site.station().send("report", &report, &[]);
    let preview = site.json("/api/files/2");
    assert_eq!(preview["file"]["compression"], 2);
    assert_eq!(preview["text"].as_str().unwrap().as_bytes(), report);
    site.station().send("bomb", &vec![b'a'; 1_000_000], &[]);
    assert_eq!(site.json("/api/files/3")["text"], Value::Null);
}

#[test]
fn private_mail_is_on_no_route() {
    let site = Site::start();
    let sender = site.station().option("--dialect", "pansat");
    sender.send("secret", b"secret", &["--to", "N0TWO"]);
    assert!(site.text("/api/status").contains("connected for PANSAT"));
    for path in ["/api/status", "/api/history", "/api/files", "/api/files?q=secret", "/metrics"] {
        let text = site.text(path);
        for sign in ["secret", "N0TWO", "file 1", "files stored", "files received"] {
            assert!(!text.contains(sign), "{path} has {sign}: {text}");
        }
    }
    assert_eq!(site.json("/api/status")["public_files"], 0);
    for path in ["/files/1", "/api/files/1"] {
        assert!(site.get(path).0.contains(" 404 "));
        assert_eq!(site.text(path), site.text("/files/999"));
    }
}

#[test]
fn private_mail_by_ftl0_is_in_no_event_or_download() {
    let site = Site::start();
    site.station().send("secret", &[1; 9], &["--to", "N0TWO", "--private"]);
    let mut addressee = log_in(&site.daemon, "N0TWO");
    let everything = Equation::above(item::FILE_NUMBER, 0).encode();
    addressee.link().write_all(&ftl0::encode(kind::SELECT_PRIVATE_CMD, &everything)).unwrap();
    assert_eq!(Packet::read(addressee.link()).unwrap().kind, kind::SELECT_RESP);
    addressee.fetch(1).unwrap();

    let status = site.json("/api/status");
    let connected = status["connected"].as_array().unwrap();
    let ours = connected.iter().find(|it| it["station"] == "N0TWO").unwrap();
    assert_eq!(ours["transfer"], Value::Null);
    let events = status["events"].to_string();
    assert!(events.contains("N0TWO connected") && !events.contains("file"), "{events}");
}

#[test]
fn only_reading_by_a_loopback_name_is_allowed() {
    let site = Site::start();
    assert!(site.ask("GET", "/", "localhost.example.org").0.contains(" 403 "));
    assert!(site.ask("POST", "/", "localhost").0.contains(" 405 "));
    let (head, body) = site.ask("HEAD", "/", "[::1]:8180");
    assert!(head.contains(" 200 ") && body.is_empty(), "{head}");
}

#[test]
fn bad_clients_are_dropped_while_an_upload_goes_on() {
    let site = Site::start();
    let mut stalled: Vec<_> = (0..70).map(|_| site.connect()).collect();
    stalled.iter_mut().for_each(|stream| stream.write_all(b"GET / HT").unwrap());
    let station = site.station();
    station.home().write("large", sample::incompressible(200_000, 2));
    let mut upload = station.spawn(&["send", "large"]);

    let mut endless = site.connect();
    endless.write_all(b"GET / HTTP/1.1\r\nFiller: ").unwrap();
    assert!((0..10_000).any(|_| endless.write_all(&[b'a'; 8192]).is_err()));
    assert_eq!(upload.finish().file_number(), 1);
    stalled[0].read_to_end(&mut Vec::new()).expect("the daemon hangs up");
    assert_eq!(site.json("/api/status")["public_files"], 1);
}

#[test]
fn stalled_downloads_make_way_for_a_reader() {
    let site = Site::start();
    // More than the sockets' buffers take.
    let body = sample::incompressible(6_000_000, 3);
    let number = site.station().send("large", &body, &[]);
    let stall = |_| {
        let mut stream = site.connect();
        write!(stream, "GET /files/{number} HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        stream.read_exact(&mut [0]).unwrap();
        stream
    };
    let (mut stalled, mut rest) = (Vec::from_iter((0..64).map(stall)), Vec::new());
    assert_eq!(site.json("/api/status")["public_files"], 1);
    stalled[0].read_to_end(&mut rest).ok();
    assert!(rest.len() < body.len(), "the oldest download was not dropped");
}

#[test]
fn an_address_in_use_stops_the_start() {
    let (port, home) = (ReservedPort::any(), Home::empty());
    let (_taken, config) = (port.listen(), with_page_at(port.address()));
    home.write("pacsatd.toml", config.toml());
    let outcome =
        Process::spawn(home.program("pacsatd").args(["--config", "pacsatd.toml"])).finish();
    outcome.assert_exit(1).assert_says("cannot serve the web page").assert_says("in use");
}

#[test]
fn a_picture_is_shown_because_of_its_bytes_and_even_if_it_was_packed() {
    let site = Site::start();
    let station = site.station();
    let pictures: [(&[u8], _); 4] = [
        (b"\xFF\xD8\xFF\xE0\0\x10JFIF\0", "jpeg"),
        (b"\x89PNG\r\n\x1A\n", "png"),
        (b"GIF89a", "gif"),
        (&sample::picture(400, 300), "bmp"),
    ];
    for (bytes, kind) in pictures {
        let number = station.send("page.html", bytes, &[]);
        assert_eq!(site.json(&format!("/api/files/{number}"))["picture"], true, "{kind}");
        let (head, body) = site.get(&format!("/files/{number}/picture"));
        assert!(head.contains(&format!("content-type: image/{kind}\r")) && body == bytes, "{head}");
    }
    let header = Header::message("N0TWO", "ALL", "Packed").with(item::COMPRESSION_TYPE, [2]);
    let packed = header.attach_to(&zip::archive(&[(b"map.gif", b"GIF89a")], 0));
    log_in(&site.daemon, "N0TWO").upload(&packed).unwrap();
    assert_eq!(site.json("/api/files/5")["picture"], true);
    assert_eq!(site.text("/files/5/picture"), "GIF89a");

    station.send("drawing.png", b"<svg xmlns='http://www.w3.org/2000/svg'/>", &[]);
    assert_eq!(site.json("/api/files/6")["picture"], false);
    assert!(site.get("/files/6/picture").0.contains(" 404 "));
    station.option("--dialect", "pansat").send("secret.gif", b"GIF89a", &["--to", "N0TWO"]);
    assert_eq!(site.text("/files/7/picture"), site.text("/files/999"));
}

#[test]
fn a_telemetry_file_is_decoded() {
    let site = Site::on(Config::listening().and("[telemetry]\nhardware = 'spacecraft'"));
    site.daemon.admin(&["rate", "function", "messages", "1"]).assert_exit(0);
    let readings = wait_for("a telemetry file", PATIENCE, || {
        let newest = site.json("/api/status")["newest_public_file"].as_u64()?;
        // Only the last four stay.
        let preview: Value =
            serde_json::from_str(&site.text(&format!("/api/files/{newest}"))).ok()?;
        Some(preview["telemetry"]["readings"].as_array().unwrap().clone())
    });
    let named = |name: &str| readings.iter().find(|reading| reading["name"] == name).unwrap();
    let battery = named("battery voltage A");
    assert!((10.0..15.0).contains(&battery["value"].as_f64().unwrap()), "{battery}");
    assert_eq!((&battery["unit"], &named("time")["kind"]), (&json!("V"), &json!("time")));
}

#[test]
fn a_packed_file_has_its_own_name_size_and_spaces() {
    let site = Site::start();
    let log = [sample::weather_report(900), b"ends in spaces   ".into()].concat();
    site.station().send("météo.txt", &log, &[]);
    let listed = &site.json("/api/files")["files"][0];
    assert!(listed["size"].as_u64().unwrap() < log.len() as u64 / 2, "{listed}");
    assert_eq!(listed["original_name"], "météo.txt");
    assert_eq!(listed["original_size"], log.len());
    assert_eq!(site.json("/api/files/1")["text"].as_str().unwrap().as_bytes(), log);
    let (head, body) = site.get("/files/1?unpacked");
    assert!(head.contains("filename*=UTF-8''m%C3%A9t%C3%A9o.txt\r") && body == log, "{head}");
    let (head, body) = site.ask("HEAD", "/files/1?unpacked", "localhost");
    assert!(
        head.contains(&format!("content-length: {}\r", log.len())) && body.is_empty(),
        "{head}"
    );
}

#[test]
fn a_download_counts_only_what_the_station_has_taken() {
    let site = Site::start();
    // The link's buffer holds the whole of the first, and part of the second.
    for (call, len) in [("N0AAA", 20_000), ("N0BBB", 90_000)] {
        let number = site.station().send("large", &sample::incompressible(len, 1), &[]);
        let mut station = log_in(&site.daemon, call);
        let request = [&number.to_le_bytes()[..], &[0; 5]].concat();
        station.link().write_all(&ftl0::encode(kind::DOWNLOAD_CMD, &request)).unwrap();
        station.link().read_exact(&mut [0; 11_000]).unwrap();
        let done = wait_for("the acknowledgements", PATIENCE, || {
            let status = site.json("/api/status");
            let ours = status["connected"].as_array()?.iter().find(|it| it["station"] == call)?;
            ours["transfer"]["done"].as_u64().filter(|&done| done > 10_000)
        });
        assert!(done <= 11_256, "{done} of {len}");
    }
}

#[test]
fn a_port_that_is_down_has_no_airtime() {
    let tnc = ReservedPort::any();
    let mut site = Site::on(Config::attached_to(tnc.address(), 1200));
    site.daemon.wait_for_log("is down");
    wait_until("a beacon", PATIENCE, || site.json("/api/status")["frames_sent"] != 0);
    let port = &site.json("/api/status")["ports"][0];
    assert_eq!(
        (&port["airtime"]["sent_seconds"], &port["connecting"]),
        (&json!(0.0), &json!(false))
    );

    let _listener = tnc.listen();
    wait_until("airtime", PATIENCE, || {
        site.json("/api/status")["ports"][0]["airtime"]["sent_seconds"] != 0.0
    });
}

#[test]
fn a_port_that_is_still_connecting_is_not_up() {
    // A listener whose queue is full neither accepts nor refuses.
    let tnc = ReservedPort::any();
    let listener = tnc.listen();
    SockRef::from(&listener).listen(0).unwrap();
    let _waiting = TcpStream::connect(tnc.address()).unwrap();
    let site = Site::on(Config::attached_to(tnc.address(), 1200));
    let port = &site.json("/api/status")["ports"][0];
    // On a busy machine the first try may have run out of time already.
    assert_eq!(port["connecting"], port["down_because"] == "still connecting");
    assert!(port["down_because"].is_string(), "{port}");
    assert!(site.text("/metrics").contains("\npacsatd_port_up{port=\"0\"} 0\n"));
}

#[test]
fn the_plots_outlast_a_restart_and_a_spoilt_file_costs_only_them() {
    let mut site = Site::start();
    let first = wait_for("a sample", PATIENCE, || site.json("/api/history").get(0).cloned());
    site.daemon.terminate().assert_exit(0);
    site.daemon.restart();
    assert_eq!(site.json("/api/history?earlier")[0], first);

    let sample = r#"{"time":9,"uptime_seconds":5,"airtime":[{"heard_seconds":1.0,"sent_seconds":2.0}],
        "telemetry":[[161,0.5]]}"#;
    let of_version =
        |version| format!(r#"{{"version":{version},"ports":["gone"],"samples":[{sample}]}}"#);
    let without_airtime =
        json!([{ "time": 9, "uptime_seconds": 5, "airtime": [], "telemetry": [[161, 0.5]] }]);
    for (saved, expected) in
        [(of_version(1), without_airtime), (of_version(2), json!([])), ("{\"ver".into(), json!([]))]
    {
        site.daemon.terminate().assert_exit(0);
        site.daemon.home().write("data/plots.json", &saved);
        site.daemon.restart();
        assert_eq!(site.json("/api/history?earlier"), expected, "{saved}");
    }
}

#[test]
fn a_search_finds_what_people_mean() {
    let site = Site::start();
    let mut station = log_in(&site.daemon, "N0AAA-7");
    let titles = ["Météo", "note 7", "note 17", "note 70", "note 71", "note 99", "note 45"];
    for title in titles {
        let from = if title == "Météo" { "N0AAA" } else { "N7BBB-7" };
        station.upload(&Header::message(from, "ALL", title).attach_to(b"73")).unwrap();
    }
    for (words, title) in
        [("meteo", "Météo"), ("N0AAA-7", "Météo"), ("note+7", "note 7"), ("%233", "note 17")]
    {
        let page = site.json(&format!("/api/files?q={words}"));
        let found = Vec::from_iter(page["files"].as_array().unwrap().iter().map(|it| &it["title"]));
        assert_eq!(found, [title], "{words}");
    }
}
