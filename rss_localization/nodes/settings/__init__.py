"""The nodes' own parameters. They import no ROS, so the reference page can be made from them."""
