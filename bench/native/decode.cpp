// bench_decode FOLDER THREADS: the floor of any analysis. Decodes every file with FFmpeg's
// libraries alone, probing no further than it must, and throws the samples away.
extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

#include <atomic>
#include <cstdio>
#include <filesystem>
#include <string>
#include <thread>
#include <vector>

#include "base/handle.hpp"

namespace {

using sonatlas::Handle;

// Returns the seconds of audio.
double decode(const char* path) {
  AVFormatContext* opened = nullptr;
  if (avformat_open_input(&opened, path, nullptr, nullptr) < 0) return 0;
  const Handle<AVFormatContext, avformat_close_input> format(opened);
  int stream = 0;
  const int streams = static_cast<int>(format->nb_streams);
  while (stream < streams && format->streams[stream]->codecpar->codec_type != AVMEDIA_TYPE_AUDIO)
    ++stream;
  if (stream == streams) return 0;
  const AVCodecParameters* parameters = format->streams[stream]->codecpar;
  const AVCodec* codec = avcodec_find_decoder(parameters->codec_id);
  const Handle<AVCodecContext, avcodec_free_context> decoder(avcodec_alloc_context3(codec));
  avcodec_parameters_to_context(decoder.get(), parameters);
  if (avcodec_open2(decoder.get(), codec, nullptr) < 0) return 0;

  const Handle<AVPacket, av_packet_free> packet(av_packet_alloc());
  const Handle<AVFrame, av_frame_free> frame(av_frame_alloc());
  double seconds = 0;
  while (av_read_frame(format.get(), packet.get()) >= 0) {
    if (packet->stream_index == stream) avcodec_send_packet(decoder.get(), packet.get());
    av_packet_unref(packet.get());
    while (avcodec_receive_frame(decoder.get(), frame.get()) >= 0) {
      seconds += frame->nb_samples / static_cast<double>(frame->sample_rate);
    }
  }
  return seconds;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::fputs("usage: bench_decode FOLDER THREADS\n", stderr);
    return 2;
  }
  av_log_set_level(AV_LOG_QUIET);
  std::vector<std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(argv[1])) {
    if (entry.is_regular_file()) files.push_back(std::filesystem::absolute(entry.path()));
  }
  std::atomic<std::size_t> next{0};
  std::atomic<double> seconds{0};
  std::vector<std::thread> threads(std::stoi(argv[2]));
  for (std::thread& thread : threads) {
    thread = std::thread([&] {
      for (std::size_t i = next++; i < files.size(); i = next++)
        seconds += decode(files[i].c_str());
    });
  }
  for (std::thread& thread : threads) thread.join();
  std::printf("{\"files\": %zu, \"audio_seconds\": %.1f}\n", files.size(), seconds.load());
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
