mechanical(#{ coords: ["x"], potential: |s| if s.x > 0 { s.x } else { 0 } });
