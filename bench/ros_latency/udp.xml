<?xml version="1.0" encoding="UTF-8"?>
<!-- Offers only UDP for topics, so that two such processes talk as the nodes do. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="udp" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
