// What tonal-space.h5 holds. docs/tonal.md describes it.
#pragma once

#include "engine/library/declaration.hpp"

namespace sonatlas::schema::tonal_space {

inline Schema file;

inline const Dataset<std::string> region(file, {"/harmonies/region", Origin::analysis, "H", "",
                                                "Each harmony's key"});
inline const Dataset<std::string> chord(file, {"/harmonies/chord", Origin::analysis, "H", "",
                                               "Its numeral"});
inline const Dataset<std::string> triad(file, {"/harmonies/triad", Origin::analysis, "H", "",
                                               "Its triad"});
inline const Dataset<double> distance(file, {"/distance", Origin::analysis, "H x H", "",
                                             "Lerdahl's distances"});
inline const Dataset<double> mds_coordinates(file, {"/mds/coordinates", Origin::analysis, "H x d",
                                                    "", "By multidimensional scaling"});
inline const Dataset<double> mds_variance(file, {"/mds/variance", Origin::analysis, "d", "",
                                                 "Each dimension's share"});
inline const Dataset<double> mvu_coordinates(file, {"/mvu/coordinates", Origin::analysis, "H x d",
                                                    "", "By maximum variance unfolding"});
inline const Dataset<double> mvu_variance(file, {"/mvu/variance", Origin::analysis, "d", "",
                                                 "Each dimension's share"});
inline const Dataset<std::int32_t> locks(file, {"/mvu/locks", Origin::analysis, "l x 2", "",
                                                "The pairs whose distances were kept"});

inline const Attribute<std::int64_t> format_version(file, "/", "format_version", Origin::analysis,
                                                    "1");
inline const Attribute<std::int64_t> neighbors(file, locks.group(), "neighbors", Origin::analysis,
                                               "The neighbours of each harmony that were locked");

}  // namespace sonatlas::schema::tonal_space
