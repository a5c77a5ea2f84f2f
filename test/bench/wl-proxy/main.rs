//! The second baseline: a proxy that decodes every message and changes none. It prints the name of its socket.
use wl_proxy::{baseline::Baseline, protocols::wayland::wl_display::WlDisplayHandler, simple::SimpleProxy};

struct PassOn;

impl WlDisplayHandler for PassOn {}

fn main() {
    let proxy = SimpleProxy::new(Baseline::ALL_OF_THEM).expect("cannot listen");
    println!("{}", proxy.display());
    panic!("{}", proxy.run(|| PassOn));
}
