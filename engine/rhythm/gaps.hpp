// Which of the tracker's beats are heard, and which merely carry the count through free time.
#pragma once

#include <vector>

namespace sonatlas::rhythm {

// From the network's chance of each beat, and their mean. Where the song is plainly `periodic`,
// beats that the network doubts throughout are beats.
std::vector<bool> heard_beats(const std::vector<double>& chances, double strength, bool periodic);

}  // namespace sonatlas::rhythm
