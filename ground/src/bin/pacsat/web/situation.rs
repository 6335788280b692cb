//! What the station is doing, or why it waits, in a word and in a sentence.

use std::time::Duration;

use pacsat::mail::{MailFolder, Message, Tray};
use pacsat::{Callsign, Conditions, Door, LinkState, Outlook};
use serde::Serialize;

use super::activity::{Activity, Cargo, sentence};
use crate::settings::Settings;

/// A mailbox sends a status frame about twice a minute.
const SILENCE: Duration = Duration::from_secs(90);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum State {
    Setup,
    Failed,
    NoTnc,
    NotHeard,
    Full,
    Closed,
    Turns,
    Queued,
    Calling,
    Connected,
    Sending,
    Fetching,
    Listening,
    Idle,
    Unsent,
}

pub(super) fn describe(
    settings: &Settings,
    activity: &Activity,
    outlook: &Outlook,
    mail: &MailFolder,
) -> (State, String) {
    let is_refused =
        |it: &Message| it.problem.is_some() || activity.refusals.contains_key(&it.file);
    let (conditions, mailbox) = (activity.conditions(), settings.options.server.callsign());
    if !settings.is_call_given {
        (State::Setup, "The station needs your callsign before it can start.".into())
    } else if let Some(why) = &activity.failure {
        (State::Failed, why.clone())
    } else if let Some(why) = &conditions.tnc_trouble {
        let (tnc, why) = (&settings.tnc_url, sentence(why));
        (State::NoTnc, format!("The TNC at {tnc} cannot be reached. {why}"))
    } else if conditions.link == LinkState::Down {
        match while_waiting(mailbox, &conditions, outlook) {
            (State::Idle, _) if mail.messages(Tray::Outbox).any(is_refused) => {
                (State::Unsent, "Some mail could not be sent. The outbox says why.".into())
            }
            situation => situation,
        }
    } else {
        on_a_link(mailbox, &conditions, activity.cargo())
    }
}

fn on_a_link(mailbox: Callsign, conditions: &Conditions, cargo: Option<&Cargo>) -> (State, String) {
    let turns = if conditions.is_taking_turns { ", in turns with other stations" } else { "" };
    match (conditions.link, cargo) {
        (_, Some(Cargo::Upload(_))) => (State::Sending, format!("Sending to {mailbox}{turns}.")),
        (_, Some(_)) => (State::Fetching, format!("Fetching private mail from {mailbox}{turns}.")),
        _ if conditions.is_taking_turns => {
            (State::Turns, format!("Taking turns with other stations at {mailbox}."))
        }
        (LinkState::Calling, _) => (State::Calling, format!("Calling {mailbox}.")),
        _ => (State::Connected, format!("Connected to {mailbox}.")),
    }
}

fn while_waiting(mailbox: Callsign, conditions: &Conditions, outlook: &Outlook) -> (State, String) {
    if conditions.mailbox_heard.is_none_or(|heard| heard.elapsed() > SILENCE) {
        let sentence = match (conditions.mailbox_heard, conditions.other_mailbox) {
            (None, Some(other)) => format!("{mailbox} is not heard, but the mailbox {other} is."),
            (None, None) => format!("Waiting to hear {mailbox}."),
            (Some(_), _) => format!("{mailbox} is no longer heard. Waiting for its next pass."),
        };
        return (State::NotHeard, sentence);
    }
    let door = if outlook.needs_link { conditions.uplink } else { conditions.queue };
    let (state, words) = match (door, conditions.place_in_queue) {
        _ if outlook.is_done => (State::Idle, format!("Up to date with {mailbox}.")),
        (_, Some(before @ 1..)) if !outlook.needs_link => {
            (State::Queued, format!("In the queue at {mailbox}, in place {}.", before + 1))
        }
        (Some(Door::Full), _) => (State::Full, format!("{mailbox} is busy with other stations.")),
        (Some(Door::Closed), _) => (State::Closed, format!("{mailbox} takes no calls just now.")),
        _ if outlook.needs_link => {
            (State::Queued, format!("Waiting for {mailbox} to invite calls."))
        }
        _ if outlook.wanted.is_empty() => (State::Listening, format!("Asking {mailbox} for news.")),
        _ => (State::Fetching, format!("Collecting broadcasts from {mailbox}.")),
    };
    (state, words)
}

#[cfg(test)]
mod tests {
    use tokio::time::Instant;

    use super::*;

    const MAILBOX: Callsign = pacsat::Address::constant("N0SAT", 0).callsign();

    #[tokio::test(start_paused = true)]
    async fn each_reason_to_wait_is_told() {
        let state = |conditions: &Conditions, needs_link| {
            while_waiting(MAILBOX, conditions, &Outlook { needs_link, ..Outlook::default() }).0
        };
        let mut conditions = Conditions::default();
        assert_eq!(state(&conditions, true), State::NotHeard);

        conditions.mailbox_heard = Some(Instant::now());
        (conditions.uplink, conditions.queue) = (Some(Door::Full), Some(Door::Closed));
        assert_eq!([true, false].map(|it| state(&conditions, it)), [State::Full, State::Closed]);
        conditions.place_in_queue = Some(2);
        assert_eq!(state(&conditions, false), State::Queued);

        tokio::time::advance(2 * SILENCE).await;
        assert_eq!(state(&conditions, true), State::NotHeard);
        (conditions.link, conditions.is_taking_turns) = (LinkState::Calling, true);
        assert_eq!(on_a_link(MAILBOX, &conditions, None).0, State::Turns);
    }
}
