//! The real resolvers. Each listens on loopback, and has only the stub to ask.

use std::fs::File;
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use super::wire::{Client, loopback};
use crate::Folder;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Program {
    Dnsmasq,
    Unbound,
    UnboundZones,
    BindZones,
}

pub struct Daemon {
    process: Child,
    pub client: Client,
}

impl Daemon {
    /// Serves these files of `folder`. It is ready once it blocks each of `canaries`.
    pub fn start(
        program: Program,
        folder: &Folder,
        files: &[String],
        stub: u16,
        canaries: &[String],
    ) -> Self {
        let port = loopback().local_addr().unwrap().port();
        let (name, flags, settings) = match program {
            Program::Dnsmasq => ("dnsmasq", "-d -C", dnsmasq(files, port, stub)),
            Program::BindZones => ("named", "-g -4 -n 1 -c", bind(folder, files, port, stub)),
            _ => ("unbound", "-d -c", unbound(program, files, port, stub)),
        };
        folder.write("settings", settings);
        let log = File::create(folder.path("log")).unwrap();
        let process = Command::new(format!("/usr/sbin/{name}"))
            .args(flags.split(' '))
            .arg(folder.path("settings"))
            .current_dir(folder.path(""))
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .spawn();
        let mut daemon = Self {
            process: process.unwrap_or_else(|error| panic!("{name}: {error}; see .ci/install")),
            client: Client::new(port),
        };
        let deadline = Instant::now() + Duration::from_secs(120);
        while !(canaries.iter()).all(|name| daemon.client.is_blocked(name).unwrap_or(false)) {
            let is_running = daemon.process.try_wait().unwrap().is_none();
            let log = String::from_utf8_lossy(&folder.read("log")).into_owned();
            assert!(is_running && Instant::now() < deadline, "{name}: {log}");
            thread::sleep(Duration::from_millis(50));
        }
        daemon
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

fn each(files: &[String], line: impl Fn(&str) -> String) -> String {
    files.iter().map(|file| line(file) + "\n").collect()
}

fn dnsmasq(files: &[String], port: u16, stub: u16) -> String {
    let rules = each(files, |file| format!("conf-file={file}"));
    format!(
        "port={port}\nlisten-address=127.0.0.1\nbind-interfaces\nno-hosts\nno-resolv\n\
         server=127.0.0.1#{stub}\n{rules}"
    )
}

fn unbound(program: Program, files: &[String], port: u16, stub: u16) -> String {
    let rules = each(files, |file| match program {
        Program::Unbound => format!("include: {file}"),
        _ => format!("rpz:\nname: {file}.test\nzonefile: {file}"),
    });
    format!(
        "server:\ninterface: 127.0.0.1\nport: {port}\ndo-ip6: no\ndo-tcp: no\n\
         outgoing-interface: 127.0.0.1\ndo-not-query-localhost: no\n\
         chroot: \"\"\nusername: \"\"\ndirectory: \"\"\npidfile: \"\"\nuse-syslog: no\n\
         module-config: \"respip iterator\"\n{rules}\
         forward-zone:\nname: .\nforward-addr: 127.0.0.1@{stub}\n"
    )
}

fn bind(folder: &Folder, files: &[String], port: u16, stub: u16) -> String {
    // Without hints of its own, it would ask the real root servers for their addresses.
    folder.write("root", ". 30 NS root.test.\nroot.test. 30 A 127.0.0.1\n");
    let policies = each(files, |file| format!("zone {file}.test log no;"));
    let zones = each(files, |file| {
        format!("zone {file}.test {{ type primary; file \"{file}\"; check-names ignore; }};")
    });
    format!(
        "options {{\nlisten-on port {port} {{ 127.0.0.1; }}; listen-on-v6 {{ none; }};\n\
         port {stub}; forwarders {{ 127.0.0.1; }}; forward only; dnssec-validation no;\n\
         notify no; pid-file none; session-keyfile none; response-policy {{ {policies} }};\n}};\n\
         controls {{ }};\nzone . {{ type hint; file \"root\"; }};\n{zones}"
    )
}
