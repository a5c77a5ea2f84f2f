//! `server PATH`: just enough of a compositor for `climber.c`, on the object table of wayland-rs.
use std::os::unix::{io::OwnedFd, net::UnixListener};
use std::{sync::Arc, thread::sleep, time::Duration};
use wayland_backend::protocol::{AllowNull::*, ArgumentType::*, *};
use wayland_backend::rs::server::*;

const fn message(name: &'static str, signature: &'static [ArgumentType], child: Option<&'static Interface>) -> MessageDesc {
    MessageDesc { name, signature, since: 1, is_destructor: false, child_interface: child, arg_interfaces: &[] }
}
const fn ending(name: &'static str) -> MessageDesc {
    MessageDesc { is_destructor: true, ..message(name, &[], None) }
}
const fn interface(name: &'static str, requests: &'static [MessageDesc], events: &'static [MessageDesc]) -> Interface {
    Interface { name, version: 1, requests, events, c_ptr: None }
}
const UNUSED: MessageDesc = message("unused", &[], None);

static REGION: Interface = interface("wl_region", &[ending("destroy"), message("add", &[Int, Int, Int, Int], None)], &[]);
static BUFFER: Interface = interface("wl_buffer", &[], &[]);
static POOL: Interface =
    interface("wl_shm_pool", &[message("create_buffer", &[NewId, Int, Int, Int, Int, Uint], Some(&BUFFER))], &[]);
static SHM: Interface = interface("wl_shm", &[message("create_pool", &[NewId, Fd, Int], Some(&POOL))], &[]);
static SURFACE: Interface = interface(
    "wl_surface",
    &[
        UNUSED,
        MessageDesc { arg_interfaces: &[&BUFFER], ..message("attach", &[Object(Yes), Int, Int], None) },
        UNUSED,
        UNUSED,
        MessageDesc { arg_interfaces: &[&REGION], ..message("set_opaque_region", &[Object(Yes)], None) },
        UNUSED,
        message("commit", &[], None),
    ],
    &[],
);
static COMPOSITOR: Interface = interface(
    "wl_compositor",
    &[message("create_surface", &[NewId], Some(&SURFACE)), message("create_region", &[NewId], Some(&REGION))],
    &[],
);
static FEEDBACK: Interface = interface("wp_presentation_feedback", &[], &[UNUSED, UNUSED, ending("discarded")]);
static PRESENTATION: Interface = interface(
    "wp_presentation",
    &[
        ending("destroy"),
        MessageDesc { arg_interfaces: &[&SURFACE], ..message("feedback", &[Object(No), NewId], Some(&FEEDBACK)) },
    ],
    &[],
);

/// The open feedback of each surface. The next one discards it.
type Open = std::collections::HashMap<ObjectId, ObjectId>;
struct Any;

impl ObjectData<Open> for Any {
    fn request(
        self: Arc<Self>,
        handle: &Handle,
        open: &mut Open,
        _: ClientId,
        request: Message<ObjectId, OwnedFd>,
    ) -> Option<Arc<dyn ObjectData<Open>>> {
        if let [Argument::Object(surface), Argument::NewId(feedback)] = &request.args[..] {
            if let Some(sender_id) = open.insert(surface.clone(), feedback.clone()) {
                handle.send_event(Message { sender_id, opcode: 2, args: Default::default() }).unwrap();
            }
        }
        request.args.iter().any(|arg| matches!(arg, Argument::NewId(_))).then_some(self)
    }
    fn destroyed(self: Arc<Self>, _: &Handle, _: &mut Open, _: ClientId, _: ObjectId) {}
}

impl GlobalHandler<Open> for Any {
    fn bind(self: Arc<Self>, _: &Handle, _: &mut Open, _: ClientId, _: GlobalId, _: ObjectId) -> Arc<dyn ObjectData<Open>> {
        self
    }
}

fn main() {
    let listener = UnixListener::bind(std::env::args().nth(1).unwrap()).unwrap();
    listener.set_nonblocking(true).unwrap();
    let mut backend = Backend::<Open>::new().unwrap();
    let mut open = Open::new();
    for global in [&COMPOSITOR, &SHM, &PRESENTATION] {
        backend.handle().create_global::<Open>(global, 1, Arc::new(Any));
    }
    loop {
        if let Ok((stream, _)) = listener.accept() {
            backend.handle().insert_client(stream, Arc::new(())).unwrap();
        }
        let _ = backend.dispatch_all_clients(&mut open);
        let _ = backend.flush(None);
        sleep(Duration::from_micros(500));
    }
}
