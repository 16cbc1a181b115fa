//! Just enough of DNS to ask for an address, and to be the server that knows them all.

use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::thread;
use std::time::Duration;

/// What the stub gives for every name. A resolver that answers without it has blocked the name.
const ADDRESS: [u8; 4] = [198, 51, 100, 7];
const HEADER_LEN: usize = 12;
const TYPE_A_CLASS_IN: [u8; 4] = [0, 1, 0, 1];
const SERVER_FAILURE: u8 = 2;

pub fn loopback() -> UdpSocket {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()
}

/// Starts the upstream server, and gives its port.
pub fn start_stub() -> u16 {
    let socket = loopback();
    let port = socket.local_addr().unwrap().port();
    thread::spawn(move || {
        let mut query = [0; 1500];
        while let Ok((len, client)) = socket.recv_from(&mut query) {
            let name_len = query[HEADER_LEN..len].iter().position(|&byte| byte == 0);
            let mut reply = query[..HEADER_LEN + name_len.unwrap() + 5].to_vec();
            let has_answer = reply.ends_with(&TYPE_A_CLASS_IN);
            // A response with recursion, one question, and no other records.
            reply[2..HEADER_LEN].copy_from_slice(&[
                0x81,
                0x80,
                0,
                1,
                0,
                has_answer.into(),
                0,
                0,
                0,
                0,
            ]);
            if has_answer {
                let (question_name, ttl, len) = ([0xc0, HEADER_LEN as u8], [0, 0, 0, 30], [0, 4]);
                reply.extend([&question_name[..], &TYPE_A_CLASS_IN, &ttl, &len, &ADDRESS].concat());
            }
            socket.send_to(&reply, client).unwrap();
        }
    });
    port
}

pub struct Client {
    socket: UdpSocket,
    last_id: u16,
}

impl Client {
    pub fn new(port: u16) -> Self {
        let socket = loopback();
        socket.connect((Ipv4Addr::LOCALHOST, port)).unwrap();
        (socket.set_read_timeout(Some(Duration::from_secs(20)))).unwrap();
        Self { socket, last_id: 0 }
    }

    pub fn is_blocked(&mut self, name: &str) -> io::Result<bool> {
        self.last_id = self.last_id.wrapping_add(1);
        let mut query = [&self.last_id.to_be_bytes()[..], &[1, 0, 0, 1], &[0; 6]].concat();
        for label in name.split('.').chain([""]) {
            query.push(label.len() as u8);
            query.extend(label.bytes());
        }
        query.extend(TYPE_A_CLASS_IN);
        self.socket.send(&query)?;

        let mut reply = [0; 1500];
        loop {
            let len = self.socket.recv(&mut reply)?;
            if reply[..2] != query[..2] {
                continue;
            }
            return match reply[3] & 0xf {
                SERVER_FAILURE => Err(io::Error::other("the server failed")),
                _ => Ok(!reply[..len].windows(4).any(|bytes| bytes == ADDRESS)),
            };
        }
    }
}
