# Distances from UWB or WiFi round-trip time. A scan may hold one reading or many.
std_msgs/Header header  # frame_id: the antenna
RangeReading[] readings
