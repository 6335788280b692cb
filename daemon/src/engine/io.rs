//! The ports, the lines and the clock: all that the node hears from and sends to.

use std::future::pending;
use std::ops::ControlFlow;
use std::time::SystemTime;

use futures_util::future::select_all;
use pacsat_flight::ecss::App;
use pacsat_flight::{Io, PeerId, Report};
use pacsat_host::{Client, LineEvent, PortEvent, unix_time};
use pacsat_link::{Frame, Instant, PortId};
use pacsat_mailbox::{Now, Sockets, msg2};

use super::ecss::EcssLine;
use super::log::log_frame;
use super::msg2::{Msg2Input, Msg2Line};
use super::port::RadioPort;
use super::telnet::Telnet;
use crate::failure::Failure;
use crate::settings::Settings;

pub(super) enum Input {
    /// With the index of the port.
    Port(usize, PortEvent),
    Msg2(Msg2Input),
    Ecss(App, LineEvent),
    /// A new client, or with none only bytes or room on a connection.
    Telnet(Option<Client>),
}

pub(crate) struct DaemonIo {
    pub(super) started: std::time::Instant,
    /// In the order of their ids.
    pub(super) ports: Vec<RadioPort>,
    msg2: Option<Msg2Line>,
    pub(super) ecss: Vec<EcssLine>,
    pub(super) telnet: Option<Telnet>,
    /// Held until after the commit, so that the log never runs ahead of the disk.
    pub(super) reports: Vec<Report>,
}

impl DaemonIo {
    /// The ports and lines are served by tasks on the current runtime.
    pub(crate) async fn open(settings: &Settings) -> Result<Self, Failure> {
        let mut ports = Vec::new();
        for port in &settings.ports {
            ports.push(RadioPort::open(port).await?);
        }
        let ecss = EcssLine::open_all(settings.ecss.as_ref()).await?;
        let msg2 = match &settings.msg2 {
            Some(end) => Some(Msg2Line::open(end).await?),
            None => None,
        };
        let telnet = match &settings.bbs {
            Some(bbs) => Some(Telnet::open(bbs.telnet.as_ref()).await?),
            None => None,
        };
        Ok(Self {
            started: std::time::Instant::now(),
            ports,
            msg2,
            ecss,
            telnet,
            reports: Vec::new(),
        })
    }

    /// It is safe to cancel.
    pub(super) async fn next_input(&mut self) -> Input {
        let ports = self
            .ports
            .iter_mut()
            .enumerate()
            .map(async |(index, port)| Input::Port(index, port.port.next_event().await));
        let msg2 = self.msg2.iter_mut().map(Msg2Line::next_input);
        let ecss =
            self.ecss.iter_mut().map(async |it| Input::Ecss(it.app, it.line.next_event().await));
        let telnet = self.telnet.iter_mut().map(|telnet| telnet.sockets.next_client());
        tokio::select! {
            client = first_of(telnet) => Input::Telnet(client),
            input = first_of(ports) => input,
            input = first_of(msg2) => Input::Msg2(input),
            input = first_of(ecss) => input,
        }
    }
}

/// With no futures, it never ends.
async fn first_of<F: Future>(futures: impl Iterator<Item = F>) -> F::Output {
    let futures: Vec<_> = futures.map(Box::pin).collect();
    if futures.is_empty() { pending().await } else { select_all(futures).await.0 }
}

impl Io for DaemonIo {
    fn now(&self) -> Now {
        let monotonic = Instant::ZERO + self.started.elapsed();
        Now { monotonic, wall: unix_time(SystemTime::now()) }
    }

    fn transmit(&mut self, port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        let bytes: Vec<u8> = frame.bytes().collect();
        log_frame("sent", &bytes);
        let port = &mut self.ports[port.index()];
        if port.is_up() {
            port.airtime_sent += port.radio.airtime(bytes.len());
        }
        port.port.send(bytes);
        ControlFlow::Continue(())
    }

    fn report(&mut self, report: Report) {
        self.reports.push(report);
    }

    fn sockets(&mut self) -> Option<&mut dyn Sockets> {
        Some(&mut self.telnet.as_mut()?.sockets)
    }

    fn has_msg2_peer(&self) -> bool {
        self.msg2.as_ref().is_some_and(Msg2Line::has_peer)
    }

    fn send_msg2(&mut self, to: Option<PeerId>, frame: &msg2::Frame) {
        if let Some(line) = &self.msg2 {
            line.send(to, frame);
        }
    }

    fn has_ecss(&self) -> bool {
        !self.ecss.is_empty()
    }

    fn send_ecss(&mut self, app: App, bytes: &[u8]) {
        if let Some(line) = self.ecss.iter_mut().find(|line| line.app == app) {
            line.unsent.extend(bytes);
        }
    }
}
