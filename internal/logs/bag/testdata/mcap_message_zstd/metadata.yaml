rosbag2_bagfile_information:
  compression_format: zstd
  compression_mode: message
  custom_data: null
  duration:
    nanoseconds: 3990000000
  files:
  - duration:
      nanoseconds: 3990000000
    message_count: 400
    path: mcap_message_zstd.mcap
    starting_time:
      nanoseconds_since_epoch: 1750000000000000000
  message_count: 400
  relative_file_paths:
  - mcap_message_zstd.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1750000000000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 360
    topic_metadata:
      name: /often
      offered_qos_profiles: []
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 40
    topic_metadata:
      name: /seldom
      offered_qos_profiles: []
      serialization_format: cdr
      type: std_msgs/msg/ByteMultiArray
      type_description_hash: 
        RIHS01_972fec7f50ab3c1d06783c228e79e8a9a509021708c511c059926261ada901d4
  version: 9
