"""Write this folder's bags with other people's writers: rosbags, mcap and SQLite.

Run it here, with `pip install rosbags mcap`. Each bag has the same messages, which bag_test.go knows.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from mcap import writer as mcap
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

TOPICS = {"/often": "std_msgs/msg/String", "/seldom": "std_msgs/msg/ByteMultiArray"}
COUNT, START = 400, 1_750_000_000 * 10**9


def messages() -> Iterator[tuple[str, int, bytes]]:
    """Yield each message's topic, time and bytes. A few are larger than a page or a chunk."""
    for i in range(COUNT):
        size = 5000 if i % 150 == 100 else 8 + i % 23
        data = b"\0\1\0\0" + i.to_bytes(2, "big") + bytes((i + 7 * k) % 251 for k in range(size))
        yield "/seldom" if i % 10 == 0 else "/often", START + i * 10**7, data


def with_rosbags(name: str, storage: rosbag2.StoragePlugin, mode: rosbag2.CompressionMode) -> None:
    """Write a bag's folder."""
    shutil.rmtree(name, ignore_errors=True)
    writer = rosbag2.Writer(Path(name), version=9, storage_plugin=storage)
    if mode != rosbag2.CompressionMode.NONE:
        writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        types = get_typestore(Stores.ROS2_JAZZY)
        links = {topic: writer.add_connection(topic, kind, typestore=types) for topic, kind in TOPICS.items()}
        for topic, time, data in messages():
            writer.write(links[topic], time, data)


def with_mcap(name: str, compression: mcap.CompressionType, *, chunks: bool = True) -> None:
    """Write one MCAP file; without chunks, it has no summary either."""
    with Path(name).open("wb") as file:
        writer = mcap.Writer(
            file,
            chunk_size=4000,
            compression=compression,
            use_chunking=chunks,
            repeat_channels=chunks,
            repeat_schemas=chunks,
        )
        writer.start("ros2", "mcap")
        ids = {
            t: writer.register_channel(t, "cdr", writer.register_schema(k, "ros2msg", b""))
            for t, k in TOPICS.items()
        }
        for topic, time, data in messages():
            writer.add_message(ids[topic], time, data, time)
        writer.add_attachment(0, 0, "note", "text/plain", b"not a message")
        writer.finish()


def with_sqlite(name: str, journal: str) -> None:
    """Write the oldest schema, with small pages. Copy the files while open, as a crash leaves them."""
    db = sqlite3.connect("open.db3", isolation_level=None)
    db.executescript(f"""
        PRAGMA page_size = 512; PRAGMA journal_mode = {journal}; PRAGMA wal_autocheckpoint = 0;
        CREATE TABLE topics(id INTEGER PRIMARY KEY,name TEXT NOT NULL,type TEXT NOT NULL,
            serialization_format TEXT NOT NULL);
        CREATE TABLE messages(id INTEGER PRIMARY KEY,topic_id INTEGER NOT NULL,timestamp INTEGER NOT NULL,
            data BLOB NOT NULL);
        CREATE INDEX timestamp_idx ON messages (timestamp ASC);
    """)
    db.executemany("INSERT INTO topics VALUES(NULL, ?, ?, 'cdr')", TOPICS.items())
    db.execute("INSERT INTO topics VALUES(NULL, '/padding', 'std_msgs/msg/Empty', 'cdr')")
    for i, (topic, time, data) in enumerate(messages()):
        if i % 40 == 0:
            db.execute("BEGIN")
        db.execute("INSERT INTO messages VALUES(NULL, ?, ?, ?)", (1 + list(TOPICS).index(topic), time, data))
        if journal != "WAL":  # enough pages for a tree of three levels
            db.execute("INSERT INTO messages VALUES(NULL, 3, ?, ?)", (time, bytes(50)))
        if i % 40 == 39:
            db.execute("COMMIT")
        if i == 319:
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    for suffix in ("", "-wal") if journal == "WAL" else ("",):
        shutil.copy("open.db3" + suffix, name + suffix)
    db.close()
    Path("open.db3").unlink()


if __name__ == "__main__":
    with_rosbags("sqlite_file_zstd", rosbag2.StoragePlugin.SQLITE3, rosbag2.CompressionMode.FILE)
    with_rosbags("mcap_message_zstd", rosbag2.StoragePlugin.MCAP, rosbag2.CompressionMode.MESSAGE)
    with_mcap("plain.mcap", mcap.CompressionType.NONE)
    with_mcap("zstd.mcap", mcap.CompressionType.ZSTD)
    with_mcap("lz4.mcap", mcap.CompressionType.LZ4)
    with_mcap("unchunked.mcap", mcap.CompressionType.NONE, chunks=False)
    with_sqlite("deep.db3", "MEMORY")
    with_sqlite("logged.db3", "WAL")
