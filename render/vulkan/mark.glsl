// What both shaders know of a mark. MarkInstance in tile.hpp has the same layout.
struct Mark {
  vec2 centre;  // in pixels of the tile
  float radius;
  float outline_width;
  vec4 outer;
  vec4 inner;  // transparent for a disc
  vec4 outline;
  vec2 points[24];  // each edge's start and its two control points
};

layout(std430, binding = 0) readonly buffer Marks { Mark marks[]; };
