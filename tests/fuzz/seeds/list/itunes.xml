<!DOCTYPE plist><plist><dict><key>Tracks</key><dict><key>1</key><dict><key>Location</key><string>file:///a&#38;b.m4a</string></dict></dict></dict></plist>
