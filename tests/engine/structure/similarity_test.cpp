#include "engine/structure/similarity.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "base/random.hpp"
#include "engine/structure/sections.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas::structure {
namespace {

Matrix random_frames(Index rows, Index cols, std::uint64_t seed = 1) {
  Random random(seed);
  Matrix frames(rows, cols);
  for (float& value : frames.flat()) value = static_cast<float>(3 + random.normal());
  return frames;
}

// The paper's definition, pair by pair, for `count` frames from `first`, less their mean or not.
Array2<double> every_cosine(const Matrix& frames, Index first, Index count, bool centered = true) {
  std::vector<double> mean(frames.cols());
  for (Index i = 0; centered && i < count; ++i) {
    for (Index k = 0; k < frames.cols(); ++k)
      mean[k] += frames(first + i, k) / static_cast<double>(count);
  }
  const auto dot = [&](Index i, Index j) {
    double sum = 0;
    for (Index k = 0; k < frames.cols(); ++k) {
      sum += (frames(first + i, k) - mean[k]) * (frames(first + j, k) - mean[k]);
    }
    return sum;
  };
  Array2<double> cosines(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) cosines(i, j) = dot(i, j) / std::sqrt(dot(i, i) * dot(j, j));
  }
  return cosines;
}

double diagonal_mean(const Array2<double>& matrix, Index lag) {
  double sum = 0;
  for (Index i = 0; i + lag < matrix.rows(); ++i) sum += matrix(i, i + lag);
  return sum / static_cast<double>(matrix.rows() - lag);
}

class Similarity : public testing::Test {
 protected:
  static constexpr Index size = 60;
  std::unique_ptr<Backend> backend = make_cpu_backend();
  Matrix frames = random_frames(size, 7);
  Array2<double> cosines = every_cosine(frames, 0, size);
  SelfSimilarity similarity{*backend, frames};
};

TEST_F(Similarity, AveragedCellsAreTheMeansOfTheirBlocks) {
  for (const Index cells : {12, 60}) {
    const Matrix averaged = similarity.averaged(cells);
    const Index block = size / cells;
    Array2<double> expected(cells, cells);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j) {
        expected(i / block, j / block) += cosines(i, j) / static_cast<double>(block * block);
      }
    }
    ASSERT_EQ(averaged.size(), expected.size());
    for (Index i = 0; i < expected.size(); ++i)
      EXPECT_NEAR(averaged.flat()[i], expected.flat()[i], 1e-5);
  }
  EXPECT_EQ(similarity.averaged(1000).rows(), size);
}

TEST_F(Similarity, ATileHoldsItsRows) {
  Array2<std::uint8_t> tile(7, size);
  similarity.rows_as_bytes(53, tile.flat());
  for (Index i = 0; i < tile.rows(); ++i) {
    for (Index j = 0; j < size; ++j)
      EXPECT_NEAR(tile(i, j), 127.5 * (cosines(53 + i, j) + 1), 0.501);
  }
}

TEST_F(Similarity, AutocorrelationIsThatOfTheWholeMatrix) {
  // A constant and a repeated column leave the Gram matrix singular.
  for (Index i = 0; i < size; ++i) {
    frames(i, 1) = 5;
    frames(i, 4) = frames(i, 2);
  }
  cosines = every_cosine(frames, 0, size);
  const auto shifted_product = [&](Index lag) {
    double sum = 0;
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j + lag < size; ++j) sum += cosines(i, j) * cosines(i, j + lag);
    }
    return sum / static_cast<double>(size - lag);
  };
  const std::vector<float> curve = SelfSimilarity(*backend, frames).autocorrelation(40);
  for (Index lag = 0; lag < 40; ++lag)
    EXPECT_NEAR(curve.at(lag), shifted_product(lag) / shifted_product(0), 1e-4);
}

TEST_F(Similarity, TheBeatSpectrogramHoldsTheDiagonalSumsOfEachWindow) {
  const Matrix spectra = beat_spectrogram(*backend, frames, 30, 15, 3);
  for (Index column = 0; column < 3; ++column) {
    const Array2<double> window = every_cosine(frames, 15 * column, 30, false);
    for (Index lag = 0; lag < 15; ++lag)
      EXPECT_NEAR(spectra(column, lag), diagonal_mean(window, lag), 1e-5);
  }
}

TEST_F(Similarity, ConstantFramesGiveZerosAndNoFramesAnError) {
  const SelfSimilarity constant(*backend, Matrix(9, 3, 2));
  EXPECT_EQ(constant.averaged(9), Matrix(9, 9));
  EXPECT_EQ(constant.autocorrelation(20), std::vector<float>(20));
  EXPECT_THROW(SelfSimilarity(*backend, Matrix(0, 3)), Error);
}

TEST(Novelty, IsTheCorrelationWithACheckerboardKernel) {
  const Matrix rows = random_frames(30, 4);
  constexpr int reach = 6;
  const auto signed_taper = [](int k) {
    return (k < 0 ? -1 : 1) * std::exp(-0.5 * std::pow((k + 0.5) / 2, 2));
  };
  const std::vector<float> novelty = novelty_curve(rows, 2);
  for (Index i = reach; i <= 30 - reach; ++i) {
    double sum = 0;
    double weight = 0;
    for (int a = -reach; a < reach; ++a) {
      for (int b = -reach; b < reach; ++b) {
        const double kernel = signed_taper(a) * signed_taper(b);
        for (Index k = 0; k < 4; ++k) sum += kernel * rows(i + a, k) * rows(i + b, k);
        weight += std::abs(kernel);
      }
    }
    EXPECT_NEAR(novelty.at(i), sum / weight, 1e-5);
  }
}

// Of frames that come ten a second.
std::vector<Section> sections_of(const Matrix& mfcc, const features::Pauses& pauses = {},
                                 const Landmarks& landmarks = {}) {
  const std::unique_ptr<Backend> backend = make_cpu_backend();
  const Buffer<float> frames = to_backend(*backend, mfcc);
  const Segment song{0, mfcc.rows()};
  const Matrix no_harmony(1, 24);
  const features::FrameBatch batch{
      .segments = {&song, 1}, .hop_seconds = 0.1, .mfcc = frames.view(), .pauses = {&pauses, 1}};
  return find_sections(form_cells(*backend, batch, {&no_harmony, 1})[0], landmarks);
}

// Noise, with a mean of its own for each letter of `plan`, which is 8 s. A dot is silence.
Matrix frames_of_plan(const std::string& plan) {
  Matrix mfcc = random_frames(80 * std::ssize(plan), 20);
  for (Index i = 0; i < mfcc.rows(); ++i) {
    const char letter = plan[i / 80];
    mfcc(i, letter == '.' ? 19 : letter - 'A') += letter == '.' ? -60 : 5;
  }
  return mfcc;
}

std::string letters_of(const std::vector<Section>& sections) {
  std::string letters;
  for (const Section& section : sections) letters += section_letter(section.kind);
  return letters;
}

TEST(Sections, GetTheirLettersAndEdges) {
  for (const std::string plan : {"A", "ABAB", "ABACABA", "ABCD"}) {
    const std::vector<Section> sections = sections_of(frames_of_plan(plan));
    ASSERT_EQ(letters_of(sections), plan);
    for (std::size_t i = 0; i < plan.size(); ++i) {
      EXPECT_NEAR(sections[i].start_seconds, 8.0 * static_cast<double>(i), 0.3);
      EXPECT_NEAR(sections[i].end_seconds, 8.0 * static_cast<double>(i + 1), 0.3);
    }
  }
  EXPECT_EQ(section_letter(27), "B2");
}

TEST(Sections, ThatAreRepeatedAtOnceAreSplit) {
  for (const std::string plan : {"AABA", "ABBBAB", "AAAA"}) {
    EXPECT_EQ(letters_of(sections_of(frames_of_plan(plan))), plan == "AAAA" ? "A" : plan);
  }
}

TEST(Sections, APauseIsNoSectionAndHidesNone) {
  const std::vector<Section> sections = sections_of(frames_of_plan("AB....AB"), {{16, 32}});
  ASSERT_EQ(letters_of(sections), "ABAB");
  EXPECT_NEAR(sections[2].start_seconds, 48, 0.5);
  EXPECT_EQ(sections[1].end_seconds, sections[2].start_seconds);
}

TEST(Sections, StartOnBarLinesAndAtEachChangeOfRhythm) {
  const std::vector<Section> sections = sections_of(
      frames_of_plan("ABBCCC"), {}, {.bars = {8.5, 23.4}, .stretches = {{0, 0, 0}, {36, 0, 1}}});
  ASSERT_EQ(letters_of(sections), "ABCD");
  EXPECT_EQ(sections[1].start_seconds, 8.5);
  EXPECT_EQ(sections[2].start_seconds, 23.4);
  EXPECT_EQ(sections[3].start_seconds, 36);
}

TEST(Sections, ASingleFrameIsOneSection) { EXPECT_EQ(sections_of(Matrix(1, 20)).size(), 1U); }

}  // namespace
}  // namespace sonatlas::structure
