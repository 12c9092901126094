rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ptz_coverage_run: 0951c74d-eee0-4c44-ab04-f52d367d3c60
  duration:
    nanoseconds: 6588330914
  files:
  - duration:
      nanoseconds: 6588330914
    message_count: 1399
    path: part_4.mcap
    starting_time:
      nanoseconds_since_epoch: 1798002182111646716
  message_count: 1399
  relative_file_paths:
  - part_4.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798002182111646716
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /site
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 100
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 340
    topic_metadata:
      name: /tf
      offered_qos_profiles: []
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 170
    topic_metadata:
      name: /near/camera_info
      offered_qos_profiles: []
      serialization_format: cdr
      type: sensor_msgs/msg/CameraInfo
      type_description_hash: RIHS01_b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275
  - message_count: 3
    topic_metadata:
      name: /tf_static
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 100
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 167
    topic_metadata:
      name: /far/state
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/HeadState
      type_description_hash: RIHS01_9ae27ad855f5cb08ae19ae279eee310a78bc3bffbb72f238c2644d00f362f0c2
  - message_count: 168
    topic_metadata:
      name: /far/camera_info
      offered_qos_profiles: []
      serialization_format: cdr
      type: sensor_msgs/msg/CameraInfo
      type_description_hash: RIHS01_b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275
  - message_count: 169
    topic_metadata:
      name: /near/state
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/HeadState
      type_description_hash: RIHS01_9ae27ad855f5cb08ae19ae279eee310a78bc3bffbb72f238c2644d00f362f0c2
  - message_count: 70
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: []
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  - message_count: 21
    topic_metadata:
      name: /far/agent
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/AgentState
      type_description_hash: RIHS01_f1210e931df91ab18cd8256b6ada99ce9ccd9604d9e37df0aa192cdb424f4fc2
  - message_count: 10
    topic_metadata:
      name: /near/agent
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/AgentState
      type_description_hash: RIHS01_f1210e931df91ab18cd8256b6ada99ce9ccd9604d9e37df0aa192cdb424f4fc2
  - message_count: 31
    topic_metadata:
      name: /crowd
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Crowd
      type_description_hash: RIHS01_6f568b63672b89c00cf5a950515adcb9c4f47635f6e65f69e753a5467f66b19f
  - message_count: 31
    topic_metadata:
      name: /near/detections
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Detections
      type_description_hash: RIHS01_6619cf7c944dbc4941804e146099a6f419c11b88a6238bc3864f883c3eb64783
  - message_count: 30
    topic_metadata:
      name: /far/detections
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Detections
      type_description_hash: RIHS01_6619cf7c944dbc4941804e146099a6f419c11b88a6238bc3864f883c3eb64783
  - message_count: 31
    topic_metadata:
      name: /overview/detections
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Detections
      type_description_hash: RIHS01_6619cf7c944dbc4941804e146099a6f419c11b88a6238bc3864f883c3eb64783
  - message_count: 31
    topic_metadata:
      name: /overview/camera_info
      offered_qos_profiles: []
      serialization_format: cdr
      type: sensor_msgs/msg/CameraInfo
      type_description_hash: RIHS01_b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275
  - message_count: 32
    topic_metadata:
      name: /tracks
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Tracks
      type_description_hash: RIHS01_25824261375d6c6ba2d305f4955a865d25822927d2f827fd8b714c28fc311efb
  - message_count: 31
    topic_metadata:
      name: /far/request
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/CloseupRequest
      type_description_hash: RIHS01_6dafed5bb3b851c6d29ec80678fa1d5c68fffaacc484b63d50391ee564b7ef51
  - message_count: 1
    topic_metadata:
      name: /far/views
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Views
      type_description_hash: RIHS01_a83022a2b02869423e3622870ffaa4395a4384093ee887a70017a3f39dcdb2e6
  - message_count: 11
    topic_metadata:
      name: /near/views
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Views
      type_description_hash: RIHS01_a83022a2b02869423e3622870ffaa4395a4384093ee887a70017a3f39dcdb2e6
  - message_count: 11
    topic_metadata:
      name: /near/setpoint
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Setpoint
      type_description_hash: RIHS01_be8967b0a477deaf6acc2da253b885a925df6be263bc2765def6047a3e163dfe
  - message_count: 11
    topic_metadata:
      name: /plan
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Plan
      type_description_hash: RIHS01_0180d808f86d3088552c839aaed40a677563c00683d07e5ec28fb8ebb08dd654
  - message_count: 29
    topic_metadata:
      name: /far/setpoint
      offered_qos_profiles: []
      serialization_format: cdr
      type: ptz_msgs/msg/Setpoint
      type_description_hash: RIHS01_be8967b0a477deaf6acc2da253b885a925df6be263bc2765def6047a3e163dfe
  version: 9
