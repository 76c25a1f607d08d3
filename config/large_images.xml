<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS for large images. With its default 512 KB of shared memory, a best-effort publisher loses most
  frames of a megapixel or more. Give this file to the camera's DRIVER, whose memory the frames pass through:

    export FASTRTPS_DEFAULT_PROFILES_FILE=$(ros2 pkg prefix facetrack_ros)/share/facetrack_ros/config/large_images.xml

  Start the room without it: with a profile, it cannot keep clear of shared memory that a crash has spoilt.
  Each process started with it takes 64 MB of /dev/shm, so a container needs a larger shm-size.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>67108864</segment_size>
      <port_queue_capacity>2048</port_queue_capacity>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>network</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_images" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_shared_memory</transport_id>
        <transport_id>network</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
