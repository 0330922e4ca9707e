// One square around each mark, as a strip of four vertices.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "mark.glsl"

layout(constant_id = 0) const float tile_side = 1;
layout(constant_id = 1) const float glyph_reach = 1;

layout(location = 0) flat out int instance;

void main() {
  instance = gl_InstanceIndex;
  const vec2 corner = 2 * vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) - 1;
  const float reach = glyph_reach * marks[instance].radius + marks[instance].outline_width + 1;
  gl_Position = vec4(2 * (marks[instance].centre + reach * corner) / tile_side - 1, 0, 1);
}
