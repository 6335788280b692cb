//! The sysop's requests at the control socket, other than those of ground control.

mod files;
mod heard;
mod neighbours;
mod passwords;
mod post;
mod reply;
mod stations;

use std::io;

use pacsat_host::sysop::Request;
use tokio::net::UnixStream;

use self::reply::Reply;
use crate::engine::handle::Handle;

/// Gives the bytes of the reply to the JSON of a request.
pub(crate) async fn answer(
    request: &[u8],
    stream: &mut UnixStream,
    engine: &Handle,
) -> io::Result<Vec<u8>> {
    let reply = match serde_json::from_slice(request) {
        Ok(request) => run(request, stream, engine).await?,
        Err(error) => Err(format!("the daemon does not know this request ({error})")),
    };
    reply::encode(&reply)
}

async fn run(request: Request, stream: &mut UnixStream, engine: &Handle) -> io::Result<Reply> {
    match request {
        Request::Ban { station, is_banned } => {
            engine.call(move |engine| stations::ban(engine, station, is_banned)).await
        }
        Request::Bans => engine.call(stations::bans).await,
        Request::Usage => engine.call(stations::usage).await,
        Request::Hold { station, is_held } => {
            engine.call(move |engine| stations::hold(engine, station, is_held)).await
        }
        Request::Holds => engine.call(stations::holds).await,
        Request::HeldFiles { after } => engine.call(move |engine| files::held(engine, after)).await,
        Request::File { number, prefers_pansat, action } => {
            engine.call(move |engine| files::act(engine, number, prefers_pansat, action)).await
        }
        Request::Post(description) => Ok(post::receive(description, stream, engine).await),
        Request::Password { station, password } => {
            engine.call(move |engine| passwords::change(engine, station, password)).await
        }
        Request::Heard => engine.call(heard::list).await,
        Request::Neighbours => engine.call(neighbours::list).await,
        Request::Forward { neighbour } => {
            engine.call(move |engine| neighbours::forward(engine, neighbour)).await
        }
        Request::Route { address } => {
            engine.call(move |engine| neighbours::route(engine, &address)).await
        }
        Request::Passwords => engine.call(passwords::list).await,
    }
}
