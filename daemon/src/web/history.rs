//! The last hour of samples for the plots, and the file that carries them over a restart.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::Mutex;
use tracing::warn;

use crate::engine::handle::Handle;
use crate::engine::state::Engine;
use crate::engine::status::Sample;

const INTERVAL: Duration = Duration::from_secs(10);
const MOST_SAMPLES: usize = 360;

const FILE_NAME: &str = "plots.json";
const FORMAT_VERSION: u32 = 1;
const MOST_FILE_BYTES: u64 = 2 << 20;

#[derive(Serialize, Deserialize)]
struct Saved {
    version: u32,
    /// The names of the ports whose airtime the samples hold.
    ports: Vec<String>,
    samples: Vec<Sample>,
}

/// Each is oldest first.
#[derive(Default)]
struct Samples {
    /// From before the start.
    earlier: VecDeque<Sample>,
    present: VecDeque<Sample>,
}

#[derive(Clone)]
pub(crate) struct History {
    path: Arc<Path>,
    ports: Arc<[String]>,
    samples: Arc<Mutex<Samples>>,
}

fn read(path: &Path, ports: &[String]) -> Option<VecDeque<Sample>> {
    // Opening a pipe would hang.
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    let mut saved: Saved =
        serde_json::from_reader(BufReader::new(file.take(MOST_FILE_BYTES))).ok()?;
    if saved.ports != ports {
        saved.samples.iter_mut().for_each(|sample| sample.airtime.clear());
    }
    let surplus = saved.samples.len().saturating_sub(MOST_SAMPLES);
    (saved.version == FORMAT_VERSION).then(|| saved.samples.drain(surplus..).collect())
}

fn write(path: &Path, saved: &Saved) -> io::Result<()> {
    let draft = path.with_extension("new");
    fs::write(&draft, serde_json::to_vec(saved)?)?;
    fs::rename(draft, path)
}

impl History {
    /// A file that is missing or cannot be read leaves the plots empty, and costs nothing else.
    pub(super) fn load(data_dir: &Path, ports: Vec<String>) -> Self {
        let path = data_dir.join(FILE_NAME);
        let earlier = read(&path, &ports).unwrap_or_default();
        let samples = Arc::new(Mutex::new(Samples { earlier, ..Samples::default() }));
        Self { path: path.into(), ports: ports.into(), samples }
    }

    /// Runs until the engine stops. It writes nothing, so that an idle mailbox does not wear its disk.
    pub(super) async fn record(self, engine: Handle) {
        while let Ok(sample) = engine.call(Engine::sample).await {
            let mut samples = self.samples.lock().await;
            if samples.earlier.len() + samples.present.len() >= MOST_SAMPLES {
                samples.earlier.pop_front().or_else(|| samples.present.pop_front());
            }
            samples.present.push_back(sample);
            drop(samples);
            tokio::time::sleep(INTERVAL).await;
        }
    }

    pub(crate) async fn save(&self) {
        let Samples { earlier, present } = &*self.samples.lock().await;
        let samples = earlier.iter().chain(present).cloned().collect();
        let saved = Saved { version: FORMAT_VERSION, ports: self.ports.to_vec(), samples };
        if let Err(error) = write(&self.path, &saved) {
            warn!("the web page's plots were not saved: {error}");
        }
    }

    pub(super) async fn since(&self, uptime_seconds: u64) -> Vec<Sample> {
        let present = &self.samples.lock().await.present;
        present.iter().filter(|sample| sample.uptime_seconds >= uptime_seconds).cloned().collect()
    }

    pub(super) async fn earlier(&self) -> Vec<Sample> {
        self.samples.lock().await.earlier.clone().into()
    }
}
