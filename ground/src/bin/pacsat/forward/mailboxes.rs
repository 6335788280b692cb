//! Forwarding between two FTL0 mailboxes.

use std::time::Duration;

use pacsat::{Client, Errand, Gateway, Port, Totals};
use pacsat_link::Path;
use pacsat_mailbox::Dialect;

use super::arguments::Forward;
use super::shared_tnc;
use crate::connect::{until_interrupted, with_client};
use crate::failure::Failure;
use crate::flags::{Server, Tnc};
use crate::progress;
use crate::settings::Settings;

pub(super) async fn run(forward: &Forward, into: Server, near: &Settings) -> Result<(), Failure> {
    let mut far = near.clone();
    far.options.server = into.or_ssid(Dialect::Ftl0.usual_ssid());
    far.options.radio.bit_rate = forward.into_bit_rate.or(near.options.radio.bit_rate);
    if let Some(Tnc { attachment: tnc, .. }) = &forward.into_tnc {
        far.tnc = tnc.clone();
        far.options.via = Path::DIRECT;
    }
    if far.options.server.callsign() == near.options.server.callsign() {
        return Err(Failure::usage("--into must have another callsign than --server"));
    }
    near.check_may_transmit()?;
    far.check_may_transmit()?;
    let out = Gateway::open(&near.options, &far.options, &forward.destinations)?;
    let back = (!forward.back.is_empty())
        .then(|| Gateway::open(&far.options, &near.options, &forward.back))
        .transpose()?;
    let (deliver_back, collect_back) =
        (back.as_ref().map(Errand::Deliver), back.as_ref().map(Errand::Collect));
    let at_far = Vec::from_iter([Errand::Deliver(&out)].into_iter().chain(collect_back));
    match forward.pause() {
        None => {
            let last = Vec::from_iter(deliver_back);
            once(&[(near, &[Errand::Collect(&out)]), (&far, &at_far), (near, &last)]).await
        }
        Some(pause) => {
            let at_near = Vec::from_iter(deliver_back.into_iter().chain([Errand::Collect(&out)]));
            unattended([(near, &at_near), (&far, &at_far)], pause).await
        }
    }
}

type Visit<'a> = (&'a Settings, &'a [Errand<'a>]);

async fn once(visits: &[Visit<'_>]) -> Result<(), Failure> {
    let (mut totals, mut failure) = (Totals::default(), None);
    for &(settings, errands) in visits.iter().filter(|(_, errands)| !errands.is_empty()) {
        let work = async |client: &mut Client| Ok(client.run_errands(errands, &mut totals).await?);
        match with_client(settings, work).await {
            Ok(()) => {}
            Err(Failure::Interrupted) => return Err(Failure::Interrupted),
            // What was collected on an earlier pass goes on, even if its mailbox is now out of reach.
            Err(latest) => failure = Some(latest),
        }
    }
    failure.map_or(Ok(()), Err)?;
    eprintln!("collected {}, delivered {}", totals.received, totals.sent);
    Failure::unless_all_done(totals.skipped)
}

async fn unattended(visits: [Visit<'_>; 2], pause: Duration) -> Result<(), Failure> {
    let [(near, at_near), (far, at_far)] = visits;
    let port = Port::open(&near.tnc).await?;
    let ([near_port, far_port], sharing) = if near.tnc == far.tnc {
        let (ports, task) = shared_tnc::share(port);
        (ports, Some(task))
    } else {
        ([port, Port::open(&far.tnc).await?], None)
    };
    let work = async |port, settings: &Settings, errands| {
        let mut client = Client::new(port, settings.options.clone());
        let bar = progress::show(&mut client, settings.json);
        let report = |Totals { received, sent, .. }| {
            eprintln!("{}: collected {received}, delivered {sent}", settings.options.server);
        };
        let rounds = async { client.keep_running_errands(errands, pause, report).await };
        let result: Result<(), _> = until_interrupted(rounds).await;
        bar.finish_and_clear();
        client.close().await;
        Failure::unless_interrupted(result)
    };
    let result = tokio::try_join!(work(near_port, near, at_near), work(far_port, far, at_far));
    if let Some(task) = sharing {
        task.await.ok();
    }
    result.map(drop)
}
