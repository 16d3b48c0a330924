"""Byte streams to an instrument. They raise whatever their library does; `Link` sorts it out."""

import errno
import select
import socket
import sys
import time
from contextlib import closing
from typing import Protocol

import serial

from drivers.address import Address, SerialSettings

CHUNK = 4096
STALL_S = 3.0  # how long opening, writing or closing may block


class Port(Protocol):
    def send(self, data: bytes) -> None: ...

    def receive(self, seconds: float) -> bytes:
        """Return as soon as there are any bytes, or with none after `seconds`."""

    def close(self) -> None: ...


def open_port(address: Address, settings: SerialSettings) -> Port:
    if address.adapter:
        from drivers.prologix import PrologixPort

        return PrologixPort(open_port(address.adapter, SerialSettings(115200)), address.gpib)
    if address.pseudo_terminal:  # Linux refuses parity and 7 data bits on one
        settings = SerialSettings(settings.baud, stop_bits=settings.stop_bits, flow=settings.flow)
    if address.transport == "serial":
        return SerialPort(address.device, settings)
    if address.transport == "tcp":
        return SocketPort(address.host, address.port)
    from drivers.visa import VisaPort

    return VisaPort(address, settings)


class SerialPort:
    """Reads never block inside pyserial, which reconfigures the port when its time-out changes."""

    def __init__(self, device: str, settings: SerialSettings) -> None:
        try:
            self._serial = serial.Serial(
                device,
                baudrate=settings.baud,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                xonxoff=settings.flow == "xonxoff",
                rtscts=settings.flow == "rtscts",
                dsrdtr=settings.flow == "dsrdtr",
                timeout=0,
                write_timeout=STALL_S,
                exclusive=True,
            )
        except serial.SerialException as error:
            if error.errno == errno.EAGAIN:
                raise OSError("another program holds the port") from error
            raise

    def send(self, data: bytes) -> None:
        self._serial.write(data)

    def receive(self, seconds: float) -> bytes:
        if seconds > 0:
            self._wait(seconds)
        return self._serial.read(CHUNK)

    def _wait(self, seconds: float) -> None:
        if sys.platform == "win32":
            deadline = time.monotonic() + seconds
            while not self._serial.in_waiting and time.monotonic() < deadline:
                time.sleep(0.001)
        else:
            select.select([self._serial], [], [], seconds)

    def close(self) -> None:
        # Linux would wait 30 s for output that flow control holds back.
        deadline = time.monotonic() + STALL_S
        with closing(self._serial):
            while self._serial.out_waiting:
                if time.monotonic() >= deadline:
                    self._serial.reset_output_buffer()
                    return
                time.sleep(0.001)


class SocketPort:
    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.create_connection((host, port), timeout=STALL_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def send(self, data: bytes) -> None:
        self._socket.settimeout(STALL_S)
        self._socket.sendall(data)

    def receive(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        try:
            data = self._socket.recv(CHUNK)
        except (BlockingIOError, TimeoutError):
            return b""
        if not data:
            raise ConnectionError("the instrument closed the connection")
        return data

    def close(self) -> None:
        self._socket.close()
