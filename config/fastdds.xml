<?xml version="1.0" encoding="UTF-8"?>
<!-- A node that starts gets everyone's topics at once, which overflows its socket. It then finds
     those that it missed only when they next announce themselves, by default after 3 s. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="ptz_coverage" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <leaseAnnouncement><sec>1</sec><nanosec>0</nanosec></leaseAnnouncement>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
