//! The operator's socket.

use std::io;
use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use pacsat_flight::Answer;
use pacsat_flight::command::LONGEST_COMMAND;
use pacsat_host::local;
use pacsat_host::sysop::MARK;
use tokio::net::{UnixListener, UnixStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::engine::handle::Handle;
use crate::sysop;

/// More wait in the listen queue until one leaves.
const MOST_CLIENTS: usize = 16;

/// For a whole command to arrive, and for each piece of its reply to be taken.
const PATIENCE: Duration = Duration::from_secs(10);

/// The engine makes a reply this much at a time, and serves the radio in between.
const PIECE_BYTES: usize = 8 << 10;

/// How often an answer that waits for the ECSS bus is looked at.
const ANSWER_INTERVAL: Duration = Duration::from_millis(10);

pub(crate) async fn serve(listener: UnixListener, engine: Handle) {
    let mut clients = JoinSet::new();
    loop {
        tokio::select! {
            Some(_) = clients.join_next() => {}
            accepted = listener.accept(), if clients.len() < MOST_CLIENTS => match accepted {
                Ok((stream, _)) => _ = clients.spawn(converse(stream, engine.clone())),
                // Out of descriptors, most likely.
                Err(_) => sleep(Duration::from_millis(200)).await,
            },
        }
    }
}

async fn run(command: Vec<u8>, engine: &Handle) -> io::Result<Answer> {
    let mut step = engine
        .call(move |engine| match engine.flight().begin_purge(&command) {
            Some(purging) => Continue(purging),
            None => {
                let mut flight = engine.flight();
                Break(flight.inspect(&command).unwrap_or_else(|| flight.command(&command)))
            }
        })
        .await?;
    loop {
        let mut purging = match step {
            Continue(purging) => purging,
            Break(answer) => return when_ready(answer, engine).await,
        };
        step = engine
            .call(move |engine| {
                engine.flight().continue_purge(&mut purging).map_or(Continue(purging), Break)
            })
            .await?;
    }
}

async fn when_ready(mut waiting: Answer, engine: &Handle) -> io::Result<Answer> {
    loop {
        let look = engine.call(move |it| (it.flight().is_answer_ready(&mut waiting), waiting));
        match look.await? {
            (true, answer) => return Ok(answer),
            (false, answer) => waiting = answer,
        }
        sleep(ANSWER_INTERVAL).await;
    }
}

async fn converse(mut stream: UnixStream, engine: Handle) -> io::Result<()> {
    let command = timeout(PATIENCE, local::receive(&mut stream, LONGEST_COMMAND)).await??;
    if let Some(request) = command.strip_prefix(&[MARK]) {
        let reply = sysop::answer(request, &mut stream, &engine).await?;
        timeout(PATIENCE, local::send(&mut stream, &reply)).await??;
        return timeout(PATIENCE, local::finish(&mut stream)).await?;
    }
    let mut answer = run(command, &engine).await?;
    loop {
        let read = engine.call(move |engine| {
            let mut piece = vec![0; PIECE_BYTES];
            let len = engine.flight().read_answer(&mut answer, &mut piece)?;
            piece.truncate(len);
            let is_last = len < PIECE_BYTES;
            if is_last {
                engine.flight().finish_answer(&answer, &mut piece);
            }
            Ok::<_, pacsat_mailbox::Error>((piece, (!is_last).then_some(answer)))
        });
        let (piece, rest) = read.await?.map_err(io::Error::other)?;
        timeout(PATIENCE, local::send(&mut stream, &piece)).await??;
        match rest {
            Some(rest) => answer = rest,
            None => return timeout(PATIENCE, local::finish(&mut stream)).await?,
        }
    }
}
