"""What `drive --bag` records opens in rosbags and in mcap, and rclpy decodes the same messages."""

import csv
import importlib
import io
import subprocess
import sys
import zlib
from collections import Counter
from pathlib import Path

import pytest
import yaml
from rclpy.qos import DurabilityPolicy, HistoryPolicy, ReliabilityPolicy
from rclpy.serialization import deserialize_message

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.once


@pytest.fixture(scope="module", autouse=True)
def readers():
    sys.path.append(subprocess.check_output([ROOT / "scripts/bag-readers"], text=True).strip())
    yield
    sys.path.pop()


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive")
    flags = ["swerve", "-p", "map:=rooms", "--duration", "10", "--bag", "tour"]
    subprocess.run([ROOT / "build/omnidrive", "drive", *flags], cwd=folder, check=True)
    return folder / "tour"


def test_rosbags_decodes_it_from_its_own_schemas(bag):
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    jazzy, counts, samples = get_typestore(Stores.ROS2_JAZZY), Counter(), []
    with AnyReader([bag]) as reader:
        for connection, time, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            package, _, name = connection.msgtype.split("/")
            theirs = deserialize_message(data, getattr(importlib.import_module(f"{package}.msg"), name))
            counts[connection.topic] += 1
            if connection.topic == "/joint_states":
                assert list(message.position) == list(theirs.position)
                samples.append({"t": time / 1e9, **dict(zip(message.name, message.position, strict=True))})
        assert counts == {c.topic: c.msgcount for c in reader.connections}
        for c in reader.connections:
            assert reader.typestore.hash_rihs01(c.msgtype) == jazzy.hash_rihs01(c.msgtype)

    assert counts["/scan"] == 101
    assert {"/cmd_vel", "/joint_commands", "/steering_commands", "/odom", "/ground_truth", "/imu"} < set(
        counts
    )
    with (bag.parent / "run.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row, sample in zip(rows, samples[:-1], strict=True):  # the last row's torques take one more sample
        assert sample == pytest.approx({name: float(row[name]) for name in sample}, abs=1e-9)


def test_mcap_finds_the_same_messages_with_the_index_and_without(bag):
    from mcap.reader import NonSeekingReader, SeekingReader

    def listed(reader, **which):
        return sorted((c.topic, m.log_time, m.data) for _, c, m in reader.iter_messages(**which))

    with (bag / "tour_0.mcap").open("rb") as file:
        streamed = listed(NonSeekingReader(file, validate_crcs=True))
        file.seek(0)
        reader = SeekingReader(file, validate_crcs=True)
        summary = reader.get_summary()
        assert reader.get_header().profile == "ros2"
        assert summary.statistics.message_count == len(streamed)
        assert summary.statistics.chunk_count == len(summary.chunk_indexes) > 1
        assert listed(reader) == streamed
        window = listed(reader, topics=["/scan"], starting_at=7 * 10**9, ending_before=8 * 10**9)
        assert [time for _, time, _ in window] == list(range(7 * 10**9, 8 * 10**9, 10**8))


def test_each_index_points_at_its_record(bag):
    """Python's readers do not follow these, but rosbag2 and Foxglove do."""
    import zstandard
    from mcap import records
    from mcap.data_stream import ReadDataStream
    from mcap.opcode import Opcode
    from mcap.reader import SeekingReader

    def read(data, offset, kind, opcode):
        stream = ReadDataStream(io.BytesIO(data[offset:]))
        assert stream.read1() == opcode
        length = stream.read8()
        return kind.read(stream, length) if kind is records.Message else kind.read(
            stream
        ), offset + 9 + length

    data, indexed = (bag / "tour_0.mcap").read_bytes(), 0
    summary = SeekingReader(io.BytesIO(data)).get_summary()
    for index in summary.chunk_indexes:
        chunk, chunk_end = read(data, index.chunk_start_offset, records.Chunk, Opcode.CHUNK)
        assert chunk_end == index.chunk_start_offset + index.chunk_length
        content = zstandard.decompress(chunk.data, chunk.uncompressed_size)
        for channel, offset in index.message_index_offsets.items():
            entries, end = read(data, offset, records.MessageIndex, Opcode.MESSAGE_INDEX)
            for time, at in entries.records:
                message, _ = read(content, at, records.Message, Opcode.MESSAGE)
                assert (message.channel_id, message.log_time) == (channel, time)
                assert index.message_start_time <= time <= index.message_end_time
                indexed += 1
        assert end == chunk_end + index.message_index_length
    assert indexed == summary.statistics.message_count

    footer_start = len(data) - 37
    footer, _ = read(data, footer_start, records.Footer, Opcode.FOOTER)
    assert footer.summary_crc == zlib.crc32(data[footer.summary_start : -12])
    offset, group_start = footer.summary_offset_start, footer.summary_start
    while offset < footer_start:
        group, offset = read(data, offset, records.SummaryOffset, Opcode.SUMMARY_OFFSET)
        assert (group.group_start, group.group_opcode) == (group_start, data[group_start])
        group_start += group.group_length
    assert group_start == footer.summary_offset_start


def test_the_mountings_are_latched(bag):
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    offered = {}
    for entry in metadata["topics_with_message_count"]:
        [qos] = yaml.safe_load(entry["topic_metadata"]["offered_qos_profiles"])
        offered[entry["topic_metadata"]["name"]] = (qos["history"], qos["reliability"], qos["durability"])
    usual = (HistoryPolicy.KEEP_LAST, ReliabilityPolicy.RELIABLE)
    assert offered["/tf_static"] == (*usual, DurabilityPolicy.TRANSIENT_LOCAL)
    assert offered["/tf"] == (*usual, DurabilityPolicy.VOLATILE)
