# Signal strengths. A scan may hold one reading or many.
std_msgs/Header header
RssiReading[] readings
