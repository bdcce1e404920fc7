"""Find and follow people and hands in pictures, with MediaPipe's networks. See docs/video.md."""
