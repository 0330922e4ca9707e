#include <gmock/gmock.h>

#include "base/error.hpp"
#include "base/random.hpp"
#include "engine/store/hdf5.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::store {
namespace {

// A read into another type, or of single rows, goes through HDF5's own filter; and so does a write.
TEST(Hdf5Chunks, HaveTheChecksumsOfHdf5sOwnFilter) {
  const test::TempFolder folder;
  Random random(1);
  for (const Index cols : {1, 3, 31, 32, 33, 8193, 50001}) {
    for (const int fill : {0, 255, -1}) {
      const Index rows = cols == 1 ? 1 : 7;
      Array2<std::uint8_t> bytes(rows, cols);
      for (auto& byte : bytes.flat()) byte = fill < 0 ? random.below(256) : fill;
      Hdf5Writer writer(folder / "a.h5");
      writer.write("/whole", bytes);
      writer.create("/pieces", ValueType::uint8, {rows, cols});
      for (const auto& [first, count] : {std::pair{rows - 1, Index{1}}, {0, rows - 1}}) {
        writer.write_rows("/pieces", first,
                          std::as_const(bytes).flat().subspan(first * cols, count * cols));
      }
      writer.commit();
      const Hdf5Reader reader(folder / "a.h5");
      for (const char* name : {"/whole", "/pieces"}) {
        EXPECT_TRUE(std::ranges::equal(reader.table<std::int32_t>(name).flat(), bytes.flat()));
        EXPECT_TRUE(reader.table<std::uint8_t>(name) == bytes);
        EXPECT_TRUE(std::ranges::equal(reader.table<std::uint8_t>(name, 1, rows - 1).flat(),
                                       bytes.flat().subspan(cols)));
      }
    }
  }
}

TEST(Hdf5Chunks, ThatAreDamagedAreRefused) {
  const test::TempFolder folder;
  Hdf5Writer writer(folder / "a.h5");
  writer.write("/values", Array2<std::uint8_t>(8, 50000, 'x'));
  writer.commit();
  std::string bytes = read_file(folder / "a.h5");
  bytes.at(bytes.find("xxxxxxxx") + 777) = 'y';
  write_file(folder / "a.h5", bytes);
  EXPECT_THAT([&] { Hdf5Reader(folder / "a.h5").table<std::uint8_t>("/values"); },
              ::testing::ThrowsMessage<Error>(::testing::HasSubstr("is damaged")));
}

TEST(Hdf5Chunks, ThatWereNeverWrittenReadAsZeros) {
  const test::TempFolder folder;
  Hdf5Writer writer(folder / "a.h5");
  writer.create("/values", ValueType::float32, {4, 40000});
  writer.write_rows("/values", 2, std::vector<float>(40000, 1));
  writer.commit();
  const Matrix values = Hdf5Reader(folder / "a.h5").table<float>("/values");
  EXPECT_EQ(std::ranges::count(values.flat(), 0), 120000);
  EXPECT_EQ(std::ranges::count(values.row(2), 1), 40000);
}

}  // namespace
}  // namespace sonatlas::store
