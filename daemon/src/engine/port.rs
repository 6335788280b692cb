//! A radio port, and what the status page says of it.

use std::collections::HashSet;
use std::time::Duration;

use pacsat_host::{Attachment, Port};
use pacsat_link::Radio;
use tracing::info;

use crate::failure::Failure;
use crate::settings::PortSettings;

#[derive(Debug)]
pub(crate) struct RadioPort {
    pub(super) attachment: Attachment,
    pub(super) port: Port,
    pub(super) down_because: Option<String>,
    /// Its first try has neither worked nor failed yet.
    pub(super) is_connecting: bool,
    /// Each is logged once, however often a client comes back.
    pub(super) remarks: HashSet<&'static str>,
    pub(super) radio: Radio,
    pub(super) airtime_heard: Duration,
    pub(super) airtime_sent: Duration,
}

impl RadioPort {
    pub(crate) async fn open(settings: &PortSettings) -> Result<Self, Failure> {
        let attachment = &settings.attachment;
        let failure = |source| Failure::Port { port: Box::new(attachment.clone()), source };
        let port = Port::open(attachment).await.map_err(failure)?;
        if let Some(address) = port.listening_on() {
            info!("listening on {address} for KISS clients");
        }
        Ok(Self {
            attachment: attachment.clone(),
            is_connecting: port.listening_on().is_none(),
            port,
            down_because: None,
            remarks: HashSet::new(),
            radio: settings.radio,
            airtime_heard: Duration::ZERO,
            airtime_sent: Duration::ZERO,
        })
    }

    pub(super) fn is_up(&self) -> bool {
        !self.is_connecting && self.down_because.is_none()
    }
}
