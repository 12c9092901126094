<?xml version="1.0" encoding="UTF-8"?>
<!-- Every process announces itself to the whole site, so this is the one kind of traffic that grows
     with it. By default an announcement goes out every 3 s, and again to each known process. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="ptz_coverage" is_default_profile="true">
      <rtps>
        <builtin>
          <avoid_builtin_multicast>false</avoid_builtin_multicast>
          <discovery_config>
            <leaseAnnouncement><sec>6</sec><nanosec>0</nanosec></leaseAnnouncement>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
