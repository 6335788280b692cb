//! `pacsat send`.

use std::path::{Path, PathBuf};

use pacsat::{Envelope, Error, Options, Outgoing, msg2};
use pacsat_mailbox::FileNumber;
use serde_json::json;

use crate::batch::Batch;
use crate::connect::{with_client, with_msg2_client};
use crate::failure::Failure;
use crate::flags::LineArgument;
use crate::input::read_input;
use crate::settings::Settings;
use crate::{output, progress};

#[derive(Debug, clap::Args)]
pub(crate) struct Send {
    /// The files, or - for standard input. One that already has a valid header is sent as it is
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// An addressee; repeat it for more [default: everyone]
    #[arg(long, value_name = "CALL", value_delimiter = ',')]
    to: Vec<String>,

    /// Have the mailbox show it only to you and to its addressees, who are seven callsigns at most
    #[arg(long)]
    private: bool,

    /// The subject [default: the file's name]
    #[arg(long)]
    title: Option<String>,

    /// Words that others can select the file by
    #[arg(long, value_name = "WORDS")]
    keywords: Option<String>,

    /// Do not pack the file, even if that would save airtime
    #[arg(long)]
    no_zip: bool,

    #[command(flatten)]
    pub(crate) line: LineArgument,
}

pub(crate) async fn run(send: &Send, settings: &Settings) -> Result<(), Failure> {
    if send.files.iter().filter(|&path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage("standard input can be sent only once"));
    }
    let mut batch = Batch::of(send.files.len());
    if let Some(line) = &settings.msg2 {
        settings.check_call()?;
        let work = async |client: &mut msg2::Client| {
            for path in &send.files {
                let sent = async {
                    let message = send.compose(path, &settings.options)?;
                    report(path, client.send(&message).await?, message.len(), settings)
                };
                batch.note(path.display(), sent.await)?;
            }
            Ok(())
        };
        with_msg2_client(line, settings, work).await?;
        return batch.finish();
    }
    // One file is held at a time. The first is read before the TNC is opened, so that a mistake shows at once.
    let mut files = send.files.iter().map(|path| (path, send.prepare(path, &settings.options)));
    let first = match files.next() {
        Some((_, Err(error))) if send.files.len() == 1 => return Err(error.into()),
        first => first,
    };
    with_client(settings, async |client| {
        for (path, file) in first.into_iter().chain(files) {
            let sent = async {
                let file = file?;
                send.remark_on(path, &file);
                report(path, client.send(&file).await?, file.bytes().len(), settings)
            };
            batch.note(path.display(), sent.await)?;
        }
        Ok(())
    })
    .await?;
    batch.finish()
}

impl Send {
    fn envelope(&self) -> Envelope {
        let mut envelope = Envelope::default();
        envelope.to.clone_from(&self.to);
        envelope.title = self.title.clone().unwrap_or_default();
        envelope.keywords = self.keywords.clone().unwrap_or_default();
        envelope.never_pack = self.no_zip;
        envelope.private = self.private;
        envelope
    }

    fn prepare(&self, path: &Path, options: &Options) -> Result<Outgoing, Error> {
        if is_standard_input(path) {
            Outgoing::new(read_input(path)?, &self.envelope(), options)
        } else {
            Outgoing::read(path, self.envelope(), options)
        }
    }

    fn compose(&self, path: &Path, options: &Options) -> Result<Vec<u8>, Error> {
        let mut envelope = self.envelope();
        let name = path.file_name().filter(|&name| name != "-");
        envelope.file_name = name.unwrap_or_default().to_string_lossy().into();
        msg2::compose(read_input(path)?, &envelope, options)
    }

    fn remark_on(&self, path: &Path, file: &Outgoing) {
        let has_details = !self.to.is_empty() || self.title.is_some() || self.keywords.is_some();
        if file.had_header() && has_details {
            eprintln!(
                "the file has a header already, so --to, --title and --keywords are not used"
            );
        }
        if file.is_public_mail() {
            let remedy = if file.had_header() { "" } else { "; --private would hide it" };
            eprintln!("{}{remedy}", progress::about_public_mail(path));
        }
    }
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn report(path: &Path, number: FileNumber, size: usize, settings: &Settings) -> Result<(), Error> {
    let record = json!({ "number": number, "size": size, "path": path.to_string_lossy() });
    output::event(settings.json, &record, number.to_string()).map_err(Error::at(Path::new("-")))
}
