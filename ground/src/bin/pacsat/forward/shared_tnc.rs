//! Two clients on one TNC, which may take only one program.

use pacsat::Port;
use tokio::sync::broadcast::error::RecvError;
use tokio::task::JoinHandle;

/// Each of the two ports hears all that `port` does. The task ends when both have been closed.
pub(super) fn share(mut port: Port) -> ([Port; 2], JoinHandle<()>) {
    let [(first, mut first_wire), (second, mut second_wire)] = [(); 2].map(|()| Port::with_wire());
    let task = tokio::spawn(async move {
        let mut is_open = [true; 2];
        while is_open != [false; 2] {
            let (index, frame) = tokio::select! {
                frame = first_wire.outgoing.recv(), if is_open[0] => (0, frame),
                frame = second_wire.outgoing.recv(), if is_open[1] => (1, frame),
                event = port.next_event() => {
                    first_wire.events.send(event.clone()).await.ok();
                    second_wire.events.send(event).await.ok();
                    continue;
                }
            };
            match frame {
                Ok(frame) => port.send(frame),
                Err(RecvError::Closed) => is_open[index] = false,
                Err(RecvError::Lagged(_)) => {}
            }
        }
        port.close().await;
    });
    ([first, second], task)
}
