# Signal strengths. A scan may hold one reading or many.
std_msgs/Header header  # frame_id: the antenna
RssiReading[] readings
