//! The station's settings: the command line, then what its page has saved, then the user's file, then
//! the defaults.

use std::num::{NonZeroU8, NonZeroU32};
use std::path::{Path, PathBuf};
use std::time::Duration;

use pacsat::{Attachment, Options};
use pacsat_host::settings::{Parsed, load_profile};
use pacsat_host::{LineEnd, TncOptions, is_placeholder};
use pacsat_link::{Address, Hop, Version};
use pacsat_mailbox::Dialect;
use serde::Deserialize;

use crate::failure::Failure;
use crate::flags::{DialectName, Flags, InvitationWait, Server, Tnc};
use crate::saved_station::SavedStation;

const DEFAULT_CALL: Address = Address::constant("N0CALL", 0);
const DEFAULT_TNC: &str = "tcp://127.0.0.1:8100";
const DEFAULT_MSG2_LINE: &str = "tcp://127.0.0.1:8102";

pacsat_host::with_tnc_keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, default)]
    struct File {
        call: Option<Parsed<Address>>,
        server: Option<Parsed<Server>>,
        broadcast: Option<Parsed<Address>>,
        tnc: Option<Parsed<Tnc>>,
        #[serde(alias = "bit-rate")]
        bit_rate: Option<Parsed<NonZeroU32>>,
        #[serde(alias = "full-duplex")]
        full_duplex: Option<bool>,
        ax25: Option<Parsed<Version>>,
        longest_frame: Option<Parsed<u16>>,
        key_down_seconds: Option<Parsed<NonZeroU8>>,
        via: Vec<Parsed<Address>>,
        dialect: Option<Parsed<DialectName>>,
        wait: bool,
        #[serde(alias = "invitation-wait")]
        invitation_wait: Option<Parsed<InvitationWait>>,
        #[serde(alias = "state-dir")]
        state_dir: Option<PathBuf>,
        folder: Option<PathBuf>,
    }
}

impl File {
    fn find(flags: &Flags) -> Result<Self, Failure> {
        let usual = || {
            dirs::config_dir()
                .map(|dir| dir.join("pacsat/config.toml"))
                .filter(|path| path.exists())
        };
        let Some(path) = flags.config.clone().or_else(usual) else {
            return match &flags.profile {
                Some(name) => Err(Failure::usage(format!(
                    "there is no ~/.config/pacsat/config.toml to hold [profile.{name}]"
                ))),
                None => Ok(Self::default()),
            };
        };
        let read = |profile| load_profile::<Self>(&path, profile).map_err(Failure::usage);
        let (mut file, home) = (read(flags.profile.as_deref())?, path.parent());
        let home = home.unwrap_or(Path::new(""));
        let shared_folder = read(None)?.folder;
        let is_shared = file.folder == shared_folder;
        file.folder = file.folder.map(|folder| home.join(with_home_folder(folder)));
        // What is queued for one mailbox must not go to another.
        if let Some(name) = flags.profile.as_ref().filter(|_| is_shared) {
            file.folder = Some(file.folder.unwrap_or_default().join(name));
        }
        if let Some(Parsed(tnc)) = &mut file.tnc {
            tnc.attachment = tnc.attachment.clone().relative_to(home);
        }
        Ok(Self { state_dir: file.state_dir.map(|dir| home.join(dir)), ..file })
    }

    fn tnc(&self, flags: &Flags, usual: &str) -> Result<Tnc, Failure> {
        let own = value(self.tnc.clone());
        let chosen = flags.tnc.clone().or(own.clone());
        let Tnc { attachment: tnc, url } =
            chosen.map_or_else(|| usual.parse(), Ok).map_err(Failure::usage)?;
        // The keys were written for the file's TNC, so `--tnc` can still name another kind.
        let keys_apply = own.is_none_or(|own| own.attachment.kind() == tnc.kind());
        let mut options = if keys_apply { self.tnc_options() } else { TncOptions::default() };
        if flags.full_duplex {
            options.full_duplex = Some(true);
        }
        Ok(Tnc { attachment: tnc.with_options(options).map_err(Failure::usage)?, url })
    }
}

/// A file has no shell to read `~` for it.
fn with_home_folder(path: PathBuf) -> PathBuf {
    let below_home = path.strip_prefix("~").ok().zip(dirs::home_dir());
    below_home.map(|(rest, home)| home.join(rest)).unwrap_or(path)
}

fn parse_saved<T>(what: &str, typed: Option<&str>) -> Result<Option<T>, Failure>
where
    T: std::str::FromStr<Err: std::fmt::Display>,
{
    let wrong = |error| Failure::usage(format!("the {what} will not do: {error}"));
    typed.map(|text| text.trim().parse().map_err(wrong)).transpose()
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub(crate) options: Options,
    pub(crate) server: Server,
    pub(crate) tnc: Attachment,
    pub(crate) tnc_url: String,
    /// The one that holds outbox, sent and inbox.
    pub(crate) folder: PathBuf,
    /// The TNC as a plain line, if the dialect is MSG2.
    pub(crate) msg2: Option<LineEnd>,
    pub(crate) json: bool,
    pub(crate) is_call_given: bool,
    needs_bit_rate: bool,
}

fn value<T>(key: Option<Parsed<T>>) -> Option<T> {
    key.map(|Parsed(value)| value)
}

fn either<T: Clone>(flag: &Option<T>, key: Option<Parsed<T>>) -> Option<T> {
    flag.clone().or(value(key))
}

impl Settings {
    pub(crate) fn new(flags: &Flags) -> Result<Self, Failure> {
        Self::with_saved(flags, &SavedStation::default())
    }

    /// For a command that works in a `sync` folder, which may be `named`.
    pub(crate) fn in_folder(flags: &Flags, named: Option<&Path>) -> Result<Self, Failure> {
        let folder = named.map_or(Self::new(flags)?.folder, PathBuf::from);
        Ok(Self {
            folder: folder.clone(),
            ..Self::with_saved(flags, &SavedStation::load(&folder)?)?
        })
    }

    pub(crate) fn with_saved(flags: &Flags, saved: &SavedStation) -> Result<Self, Failure> {
        let mut file = File::find(flags)?;
        if let Some(radio) = saved.radio {
            file.bit_rate = radio.bit_rate.map(Parsed);
            file.full_duplex = Some(radio.full_duplex);
        }
        let flags = &Flags {
            call: flags.call.or(parse_saved("callsign", saved.call.as_deref())?),
            server: flags.server.or(parse_saved("mailbox", saved.mailbox.as_deref())?),
            tnc: flags.tnc.clone().or(parse_saved("TNC", saved.tnc.as_deref())?),
            ..flags.clone()
        };
        let name = either(&flags.dialect, file.dialect);
        let is_msg2 = name == Some(DialectName::Msg2);
        let Tnc { attachment: tnc, url: tnc_url } =
            file.tnc(flags, if is_msg2 { DEFAULT_MSG2_LINE } else { DEFAULT_TNC })?;
        let no_line =
            || Failure::usage("MSG2 needs a plain line: tcp://HOST:PORT or serial://DEVICE");
        let msg2 = is_msg2.then(|| tnc.line().ok_or_else(no_line)).transpose()?;
        let is_call_given = flags.call.is_some() || file.call.is_some();
        let usual_state_dir =
            || dirs::state_dir().or_else(dirs::data_dir).map(|dir| dir.join("pacsat"));
        let state_dir = flags.state_dir.clone().or(file.state_dir.clone()).or_else(usual_state_dir);
        let state_dir =
            state_dir.ok_or_else(|| Failure::usage("there is no home folder; give --state-dir"))?;

        let dialect =
            if name == Some(DialectName::Pansat) { Dialect::Pansat } else { Dialect::Ftl0 };
        let server = either(&flags.server, file.server).unwrap_or(Server::DEFAULT);
        let call = either(&flags.call, file.call).unwrap_or(DEFAULT_CALL);
        let mut options = Options::new(
            call,
            server.or_ssid(if is_msg2 { 0 } else { dialect.usual_ssid() }),
            state_dir,
        );
        options.broadcast = either(&flags.broadcast, file.broadcast).unwrap_or(options.broadcast);
        options.dialect = dialect;
        options.keep_trying = flags.wait || file.wait;
        options.radio = tnc.radio(either(&flags.bit_rate, file.bit_rate));
        options.radio.full_duplex = flags.full_duplex || file.full_duplex == Some(true);
        file.set_tnc_timing(&mut options.radio);
        let invitation_wait = either(&flags.invitation_wait, file.invitation_wait);
        options.invitation_wait = invitation_wait.unwrap_or(InvitationWait::usual(options.radio)).0;
        options.link.version = either(&flags.ax25, file.ax25).unwrap_or(options.link.version);
        options.link.longest_frame =
            value(file.longest_frame).unwrap_or(options.link.longest_frame);
        if !(32..=1024).contains(&options.link.longest_frame) {
            return Err(Failure::usage("`longest_frame` must be from 32 to 1024"));
        }
        if let Some(Parsed(seconds)) = file.key_down_seconds {
            options.link.key_down = Duration::from_secs(seconds.get().into());
        }
        let from_file = file.via.iter().map(|via| via.0).filter(|_| flags.via.is_empty());
        for address in flags.via.iter().copied().chain(from_file) {
            options.via.push(Hop { address, repeated: false }).map_err(Failure::usage)?;
        }

        let needs_bit_rate = file.tnc_buffer_bytes.is_some() && options.radio.bit_rate.is_none();
        let (folder, json) = (file.folder.unwrap_or_else(|| ".".into()), flags.json);
        Ok(Self {
            options,
            server,
            tnc,
            tnc_url,
            folder,
            msg2,
            json,
            is_call_given,
            needs_bit_rate,
        })
    }

    /// Keeps AX.25 frames off an MSG2 line, and placeholder callsigns off the air.
    pub(crate) fn check_may_transmit(&self) -> Result<(), Failure> {
        if self.msg2.is_some() {
            return Err(Failure::not_in_msg2());
        } else if self.needs_bit_rate {
            return Err(Failure::usage(
                "`tnc_buffer_bytes` needs `bit_rate`, which tells when the TNC has room",
            ));
        }
        if let Some(warning) = self.tnc.warning(self.options.radio.bit_rate) {
            eprintln!("{warning}");
        }
        self.check_call()
    }

    pub(crate) fn check_call(&self) -> Result<(), Failure> {
        let call = self.options.call.callsign();
        let is_refused = match self.tnc {
            // This may be a mailbox on the same computer. Only a bit rate suggests a radio.
            Attachment::KissTcp(_) => self.options.radio.bit_rate.is_some() && !self.is_call_given,
            _ => is_placeholder(call),
        };
        if is_refused {
            return Err(Failure::usage(format!(
                "{call} is a placeholder and must not go on the air; give your own callsign with --call"
            )));
        }
        Ok(())
    }
}
