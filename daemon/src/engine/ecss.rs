//! The lines of the ECSS bus. The radio reaches the bus only through ground control.

use pacsat_flight::ecss::App;
use pacsat_host::Line;
use tracing::info;

use crate::failure::Failure;
use crate::settings::EcssLines;

pub(crate) struct EcssLine {
    /// Who is at the other end.
    pub(super) app: App,
    pub(super) line: Line,
    /// The bus writes a few bytes at a time, and the line counts each write against its limit.
    pub(super) unsent: Vec<u8>,
}

impl EcssLine {
    pub(crate) async fn open_all(settings: Option<&EcssLines>) -> Result<Vec<Self>, Failure> {
        let Some(EcssLines { ground, subsystems }) = settings else { return Ok(Vec::new()) };
        let real = subsystems.iter().filter_map(|(id, end)| Some((App::new(*id)?, end)));
        let mut lines = Vec::new();
        for (app, end) in [(App::Ground, ground)].into_iter().chain(real) {
            let line = Line::serve(end).await.map_err(|error| Failure::Line(end.clone(), error))?;
            if let Some(address) = line.listening_on() {
                info!("listening on {address} for ECSS {}", app.name());
            }
            lines.push(Self { app, line, unsent: Vec::new() });
        }
        Ok(lines)
    }

    pub(super) fn flush(&mut self) {
        if !self.unsent.is_empty() {
            self.line.send(None, std::mem::take(&mut self.unsent));
        }
    }
}
