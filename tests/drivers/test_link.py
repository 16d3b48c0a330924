"""Links over real pseudo-terminals and loopback sockets, through pyserial, sockets and PyVISA."""

import os
import select
import socket
import struct
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest
import serial

from drivers import (
    BadReply,
    Clock,
    Dialect,
    Link,
    LinkError,
    NoReply,
    Scpi,
    SerialSettings,
    WrongInstrument,
    parse_address,
    ports,
)
from drivers.scpi import number

IDENTITY = b"ACME,M1,7,1.0\r\n"
DIALECT = Dialect("an M1", "ACME,M1,")
PATIENCE_S = 10


class PtyPeer:
    def __init__(self, folder):
        pty, tty = pytest.importorskip("pty"), pytest.importorskip("tty")
        self.master, self.slave = pty.openpty()
        tty.setraw(self.slave)
        self.place = folder / "usb-0:1.0"
        self.place.symlink_to(os.ttyname(self.slave))

    def heard(self):
        return os.read(self.master, 4096) if select.select([self.master], [], [], 0)[0] else b""

    def say(self, data):
        os.write(self.master, data)

    def close(self):
        if self.place.is_symlink():
            self.place.unlink()
            os.close(self.master)
            os.close(self.slave)


class SocketPeer:
    def __init__(self):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port = self.server.getsockname()[1]
        self.clients = []

    def heard(self):
        while select.select([self.server], [], [], 0)[0]:
            self.clients.append(self.server.accept()[0])
            self.clients[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        ready = select.select(self.clients[-1:], [], [], 0)[0]
        return ready[0].recv(4096) if ready else b""

    def say(self, data):
        self.clients[-1].sendall(data)

    def close(self):
        for one in (*self.clients, self.server):
            one.close()


class PeerClock(Clock):
    """Plays the instrument while the link waits. Bytes cross for real; time-outs take no time."""

    def __init__(self, peer):
        self.peer = peer
        self.time_s = 0.0
        self.replies = {b"*IDN?": IDENTITY, b"SYST:ERR?": b'0,"No error"\r\n'}
        self.endless = b""
        self.heard = b""

    def now(self):
        return self.time_s

    def listen(self, receive, deadline):
        heard = self.peer.heard()
        self.heard += heard
        said = b"".join(self.replies.get(line, b"") for line in heard.split(b"\n")) + self.endless
        if said:
            self.peer.say(said)
        data = receive(PATIENCE_S if said else 0)
        self.time_s = self.time_s + 0.01 if data else deadline
        return data


@pytest.fixture(params=["serial", "tcp", "visa-serial", "visa-socket"])
def wired(request, tmp_path):
    if request.param.endswith("serial"):
        peer = PtyPeer(tmp_path)
        address = f"ASRL{peer.place}::INSTR" if "visa" in request.param else str(peer.place)
    else:
        peer = SocketPeer()
        visa = f"TCPIP::127.0.0.1::{peer.port}::SOCKET"
        address = visa if "visa" in request.param else f"127.0.0.1:{peer.port}"
    clock, trace = PeerClock(peer), []
    # A pseudo-terminal takes neither 7 data bits nor parity, and must work all the same.
    settings = SerialSettings(115200, 7, "even", 2)
    link = Link(address, settings, clock=clock, trace=lambda *event: trace.append(event))
    yield Scpi(link, DIALECT), clock, trace
    link.close()
    peer.close()


@pytest.mark.parametrize("ending", [b"\n", b"\r", b"\r\n", b"\n\r"])
def test_any_ending_ends_a_reply_and_every_byte_is_traced(wired, ending):
    meter, clock, trace = wired
    clock.replies[b"READ?"] = b"+1.5" + ending
    assert meter.identify().serial == "7"
    assert meter.ask("READ?", number) == 1.5
    assert b"".join(data for way, data in trace if way == ">") == b"*IDN?\nREAD?\n"
    assert b"".join(data for way, data in trace if way == "<") == IDENTITY + b"+1.5" + ending


@pytest.mark.parametrize(("head", "tail"), [(b"", b"+1.234E-3\n"), (b"+1.2", b"34E-3\n")])
def test_a_reply_or_its_tail_that_comes_after_the_drain_lands_nowhere(wired, head, tail):
    meter, clock, _ = wired
    meter.identify()
    clock.replies |= {b"A?": head, b"B?": b"+2.0\n", b"*IDN?": tail + IDENTITY}
    with pytest.raises(NoReply):
        meter.ask("A?", number)
    meter.identify()
    assert meter.ask("B?", number) == 2


def test_what_comes_unasked_is_not_an_answer(wired):
    meter, clock, _ = wired
    meter.identify()
    clock.replies[b"B?"] = b"+2.0\n"
    clock.peer.say(b"+1.0\n")
    if isinstance(clock.peer, PtyPeer):
        select.select([clock.peer.slave], [], [], PATIENCE_S)
    assert meter.ask("B?", number) == 2


@pytest.mark.parametrize(
    ("reply", "error"),
    [(b"\n", NoReply), (b"\xff\xfe1.0\n", BadReply), (b"1.0\n2.0\n", BadReply)],
)
def test_an_empty_garbled_or_doubled_reply_is_no_value(wired, reply, error):
    meter, clock, _ = wired
    meter.identify()
    clock.replies[b"A?"] = reply
    with pytest.raises(error):
        meter.ask("A?", number)


def test_one_deadline_covers_a_reply_that_drips_for_ever(wired):
    meter, clock, _ = wired
    meter.identify()
    clock.endless, start_s = b"1", clock.now()
    with pytest.raises(NoReply, match="no whole reply"):
        meter.ask("A?", number)
    assert clock.now() - start_s == pytest.approx(2, abs=0.05)


def test_a_flood_is_cut_short(wired):
    meter, clock, _ = wired
    meter.identify()
    clock.endless = b"1" * 1000
    with pytest.raises(BadReply, match="without end"):
        meter.ask("A?", number)


def test_another_instrument_is_named(wired):
    meter, clock, _ = wired
    clock.replies[b"*IDN?"] = b"RIGOL TECHNOLOGIES,DP832,DP8C1,00.01\n"
    with pytest.raises(WrongInstrument, match=r"DP832.*not an M1"):
        meter.identify()


def test_a_peer_that_has_gone_raises_link_errors_and_hangs_nothing(wired):
    meter, clock, _ = wired
    meter.identify()
    clock.peer.close()
    clock.peer.heard = lambda: b""
    for _ in range(2):
        with pytest.raises(LinkError):
            meter.ask("A?", number)
        with pytest.raises(LinkError):
            meter.identify()


@pytest.mark.parametrize(
    "form",
    [
        "{folder}/gone",
        "ASRL{folder}/gone::INSTR",
        "127.0.0.1:{port}",
        "TCPIP::127.0.0.1::{port}::SOCKET",
    ],
)
def test_a_missing_device_or_a_refused_connection_is_a_link_error(form, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        link = Link(form.format(folder=tmp_path, port=deaf.getsockname()[1]), SerialSettings())
        with pytest.raises(LinkError, match=r"No such file|refused"):
            Scpi(link, DIALECT).identify()


@pytest.mark.parametrize("wired", ["tcp", "visa-socket"], indirect=True)
def test_a_connection_that_is_reset_is_made_again(wired):
    meter, clock, _ = wired
    meter.identify()
    client = clock.peer.clients.pop()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    client.close()
    with pytest.raises(LinkError, match="reset"):
        meter.ask("A?", number)
    assert meter.identify().serial == "7"


@pytest.mark.parametrize("wired", ["serial", "tcp"], indirect=True)
def test_a_peer_that_takes_no_more_blocks_no_write_for_ever(wired, monkeypatch):
    monkeypatch.setattr(ports, "STALL_S", 0.02)
    link = wired[0].link
    link.open()
    with pytest.raises(LinkError, match="cannot be written to"):
        link.send(bytes(2**24))


@pytest.mark.parametrize("wired", ["serial"], indirect=True)
def test_output_that_flow_control_holds_back_is_dropped_before_closing(wired, monkeypatch):
    link, dropped = wired[0].link, []
    link.open()
    monkeypatch.setattr(ports, "STALL_S", 0.02)
    monkeypatch.setattr(serial.Serial, "out_waiting", 6)  # a pseudo-terminal never has any
    monkeypatch.setattr(serial.Serial, "reset_output_buffer", lambda port: dropped.append(port))
    link.close()
    assert [port.is_open for port in dropped] == [False]


@pytest.mark.parametrize("wired", ["serial"], indirect=True)
def test_a_descriptor_too_high_for_select_is_a_link_error(wired):
    with ExitStack() as held:
        try:
            while (descriptor := os.open(os.devnull, os.O_RDONLY)) < 1024:
                held.callback(os.close, descriptor)
        except OSError:
            pytest.skip("this process may not have so many files open")
        os.close(descriptor)
        with pytest.raises(LinkError, match="out of range"):
            wired[0].identify()


def test_a_real_wait_ends_at_its_deadline_or_with_the_first_byte(wired):
    meter, clock, _ = wired
    meter.identify()
    link = meter.link
    link.clock = Clock()
    link.discard()
    deadline = time.monotonic() + 0.02
    with pytest.raises(NoReply):
        link.take(bytes, deadline)
    assert time.monotonic() >= deadline
    clock.peer.say(b"x")
    assert link.take(bytes, time.monotonic() + 1000) == b"x"


def test_a_time_out_on_tcp_brings_a_new_connection():
    peer = SocketPeer()
    link = Link(f"localhost:{peer.port}", SerialSettings(), clock=PeerClock(peer), timeout_s=30)
    meter = Scpi(link, DIALECT)
    meter.identify()
    meter.identify()
    assert len(peer.clients) == 1
    with pytest.raises(NoReply):
        meter.ask("A?", number)
    assert link.clock.now() == pytest.approx(30, abs=0.2)
    meter.identify()
    assert len(peer.clients) == 2
    link.close()
    peer.close()


def test_a_serial_port_has_one_holder_and_is_found_again_after_a_replug(tmp_path):
    peer = PtyPeer(tmp_path)
    clock = PeerClock(peer)
    link, rival = (Link(str(peer.place), SerialSettings(), clock=clock) for _ in range(2))
    meter = Scpi(link, DIALECT)
    meter.identify()
    with pytest.raises(LinkError, match="another program holds the port"):
        rival.open()
    peer.close()
    with pytest.raises(LinkError):
        meter.ask("A?", number)
    clock.peer = PtyPeer(tmp_path)
    clock.replies[b"*IDN?"] = IDENTITY.replace(b"7", b"8")
    assert meter.identify().serial == "8"
    link.close()
    clock.peer.close()


def test_a_prologix_is_set_up_without_wear_and_its_special_bytes_are_escaped():
    peer = SocketPeer()
    clock = PeerClock(peer)
    link = Link(f"PRLGX-TCPIP::127.0.0.1::{peer.port}::16::INSTR", SerialSettings(), clock=clock)
    meter = Scpi(link, replace(DIALECT, serial_abort=True))
    meter.identify()
    meter.send("RANG 1E+3")
    assert clock.heard + peer.heard() == (
        b"++savecfg 0\n++mode 1\n++auto 0\n++eoi 1\n++eos 2\n++eot_enable 1\n++eot_char 10\n"
        b"++read_tmo_ms 3000\n++addr 16\n++clr\n*IDN?\n++read eoi\nRANG 1E\x1b+3\n"
    )
    peer.close()
    with pytest.raises(LinkError):
        meter.ask("A?", number)


@pytest.mark.parametrize(
    ("transport", "spellings"),
    [
        ("serial", ["COM3", "com3", r"\\.\COM3", "ASRL3::INSTR"]),
        ("serial", ["/dev/ttyUSB0", "/dev/../dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"]),
        ("tcp", ["LOCALHOST:5025", "127.0.0.1:5025", "TCPIP0::localhost::5025::SOCKET"]),
        ("tcp", ["[::1]:502", " [::1]:502 "]),
        ("visa", ["GPIB::16", "GPIB0::16::INSTR"]),
    ],
)
def test_spellings_of_one_address(transport, spellings):
    addresses = [parse_address(text) for text in spellings]
    assert addresses[0].transport == transport
    assert len({(address.key, address.bus) for address in addresses}) == 1


def test_instruments_on_one_gpib_bus_take_turns_on_links_of_their_own():
    one, other, elsewhere = map(parse_address, ["GPIB0::5::INSTR", "GPIB0::6", "GPIB1::5"])
    assert one.bus == other.bus != elsewhere.bus
    assert one.key != other.key


@pytest.mark.parametrize(
    "text",
    [
        "",
        "ttyUSB0",
        "COM0",
        "host:0",
        "host:70000",
        "X::1",
        "GPIB0::INTFC",
        "/dev/a\0",
        "PRLGX-ASRL::COM1::INTFC",
    ],
)
def test_a_bad_address_comes_with_a_cure(text):
    with pytest.raises(ValueError, match=r"\. (Give|End with)"):
        parse_address(text)
